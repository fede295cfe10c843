"""The machine's status, its latched fault, and the events that tell of both."""

from rig.codes import Fault, Happening, Status
from rig.fixed import MASK
from rig.layout import Struct, array_of, inline

EVENT_SLOTS = 16


class Event(Struct):
    tick: int
    step: int
    kind: int  # a Happening
    code: int
    # Of a fault, in the unit that the host's message for it gives.
    seen_q8: int
    expected_q8: int


class Machine(Struct):
    """Only the tick changes the status. The background asks, with a word for each request."""

    status: int
    arm_request: int
    stop_request: int
    disarm_request: int
    clear_request: int
    outside_fault: int  # from the board or the background loop, which have cut the outputs
    tick: int
    step: int
    event_head: int
    event_tail: int
    lost_events: int
    # The first fault since the last clearing.
    fault: int
    fault_tick: int
    seen_q8: int
    expected_q8: int
    events: list[Event] = array_of(Event, EVENT_SLOTS)


@inline
def armed(machine: Machine) -> int:
    return 1 if machine.status >= Status.PROBING else 0


@inline
def live(machine: Machine) -> int:
    """Armed or about to be. With a fault from outside, the outputs are off whatever the status."""
    if machine.outside_fault:
        return 0
    return 1 if machine.status >= Status.PROBING or machine.arm_request else 0


@inline
def tell(machine: Machine, kind: int, code: int, seen_q8: int, expected_q8: int) -> None:
    head = machine.event_head
    if (head + 1) & (EVENT_SLOTS - 1) == machine.event_tail:
        machine.lost_events = (machine.lost_events + 1) & MASK
        return
    event = machine.events[head]
    event.tick = machine.tick
    event.step = machine.step
    event.kind = kind
    event.code = code
    event.seen_q8 = seen_q8
    event.expected_q8 = expected_q8
    machine.event_head = (head + 1) & (EVENT_SLOTS - 1)


@inline
def latch(machine: Machine, fault: int, seen_q8: int, expected_q8: int) -> None:
    """The first cause wins: what follows is mostly its effect."""
    if machine.fault == Fault.NONE:
        machine.fault_tick = machine.tick
        machine.seen_q8 = seen_q8
        machine.expected_q8 = expected_q8
        machine.fault = fault
        tell(machine, Happening.FAULT, fault, seen_q8, expected_q8)

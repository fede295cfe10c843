"""All that the controller remembers. On a chip this is one array, made once at boot."""

from rig.board import Health, Inputs, Outputs
from rig.clock import Clock, Passes
from rig.crank import Crank, Index
from rig.figures import Turn
from rig.guard import Guard
from rig.layout import Struct
from rig.link.frames import Receiver, Sender
from rig.link.messages import Outbox, Samples
from rig.loads import Loads
from rig.machine import Machine
from rig.probe import Probe
from rig.reference import Reference
from rig.regime import Regime
from rig.schedule import Schedule, Setpoint
from rig.servo import Gains, Servo
from rig.settings import Settings
from rig.speed import Speed
from rig.stroke import Stroke
from rig.sync import Sync
from rig.tables import Tables
from rig.targets import Targets
from rig.turns import Turns


class State(Struct):
    """What the tick uses most comes first: a Cortex-M0+ reaches the first 32 words fastest."""

    clock: Clock
    crank: Crank
    reference: Reference
    loads: Loads
    guard: Guard
    inputs: Inputs
    outputs: Outputs
    index: Index
    speed: Speed
    gains: Gains
    servo: Servo
    stroke: Stroke
    targets: Targets
    settings: Settings
    sync: Sync
    turns: Turns
    machine: Machine
    probe: Probe
    health: Health
    regime: Regime
    turn: Turn
    new_settings: Settings  # as received, until checked
    new_setpoint: Setpoint
    passes: Passes
    sender: Sender
    receiver: Receiver
    outbox: Outbox
    schedule: Schedule
    samples: Samples
    tables: Tables

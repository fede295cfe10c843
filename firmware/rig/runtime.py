"""The background loop: commands in, regime and turn figures, stream out, watchdog."""

from rig.background import finish_turn, update_regime
from rig.board import Board
from rig.codes import Fault, Status
from rig.fixed import MASK
from rig.link.commands import Commands
from rig.link.lockstep import Lockstep
from rig.link.messages import Command
from rig.link.port import Port
from rig.link.telemetry import send_health, send_regime, send_samples, send_status, send_turn
from rig.state import State
from rig.tables import fill_tables

_REPORT_PERIOD_US = 100_000
# A tick source that has stopped leaves the outputs as they were.
_TICK_TIMEOUT_US = 25_000


def new_state() -> State:
    state: State = State()
    fill_tables(state.tables)
    state.clock.service_ticks = 1
    return state


class Runtime:
    def __init__(self, state: State, board: Board) -> None:
        self._state = state
        self._board = board
        self._port = Port(state, board)
        self._commands = Commands(state, board, self._port)
        self._lockstep = Lockstep(state, board, self._port, self._commands)
        self._time_us = board.time_us()
        self._tick = 0
        self._no_tick_us = 0
        self._report_wait_us = 0
        self._was_armed = False

    def run(self) -> None:
        """Serve until the host, or mpremote, asks a disarmed rig for the REPL."""
        try:
            while self.service():
                while self._board.wait():
                    self._port.flush()
        finally:
            self._board.halt()

    def service(self) -> bool:
        """One pass. False when it is time to leave."""
        state: State = self._state
        try:
            self._serve()
        except Exception as error:
            # In this order, so that no tick in between can switch the outputs back on.
            state.machine.outside_fault = Fault.FIRMWARE_EXCEPTION
            self._board.outputs_off()
            self._board.error = error
        sent = self._port.flush()
        self._board.feed_watchdog()
        commands = self._commands
        if self._port.break_in:
            return commands.armed() or commands.host_present()
        return not (commands.leaving and (sent or not commands.host_present()))

    def _serve(self) -> None:
        state: State = self._state
        port = self._port
        commands = self._commands
        now_us = self._board.time_us()
        elapsed_us = (now_us - self._time_us) & MASK
        self._time_us = now_us
        state.guard.background_silent_us = 0
        ticks = (state.clock.tick - self._tick) & MASK
        self._tick = (self._tick + ticks) & MASK
        if state.health.lockstep:
            self._lockstep.pass_time(elapsed_us)
        elif ticks or not commands.armed():
            self._no_tick_us = 0
        else:
            self._no_tick_us += elapsed_us
            if self._no_tick_us > _TICK_TIMEOUT_US:
                state.machine.outside_fault = Fault.TICK_LOST
                self._board.outputs_off()

        commands.pass_time(elapsed_us)
        port.begin_pass(elapsed_us)
        while port.receive():
            if state.receiver.kind == Command.INPUTS:
                self._lockstep.handle()
                # One tick to a pass: the results then depend on the inputs alone, not on timing.
                break
            commands.handle()

        self._compute()
        send_samples(state, port.ring)
        if state.health.lockstep:
            elapsed_us = min(ticks, 1000) * state.clock.period_us
        self._report(elapsed_us)

    def _compute(self) -> None:
        state: State = self._state
        armed = state.machine.status >= Status.PROBING
        if self._was_armed and not armed:
            health = state.health
            health.heap_growth_bytes = health.heap_free_bytes - self._board.heap_free_bytes()
        self._was_armed = armed
        if state.turns.finished:
            finish_turn(state)
            send_turn(state, self._port.ring)
        if armed and state.clock.regime_due:
            state.clock.regime_due = 0
            began_us = self._board.time_us()
            update_regime(state)
            took_us = (self._board.time_us() - began_us) & MASK
            if took_us > state.health.solver_max_us:
                state.health.solver_max_us = took_us
            if state.machine.status != Status.STOPPING:
                send_regime(state, self._port.ring)

    def _report(self, elapsed_us: int) -> None:
        state: State = self._state
        if not state.outbox.streaming:
            return
        self._report_wait_us -= elapsed_us
        if self._report_wait_us <= 0:
            self._report_wait_us = _REPORT_PERIOD_US
            state.outbox.report_due = 1
            state.health.clock_us = self._time_us
            send_health(state, self._port.ring)
        if state.outbox.report_due:
            state.outbox.report_due = 0
            send_status(state, self._port.ring, int(self._commands.ready()))

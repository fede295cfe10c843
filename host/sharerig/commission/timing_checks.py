"""How the chip copes, from its own Health messages."""

from dataclasses import dataclass

import numpy as np

from sharerig.commission.findings import Finding, graded, unmeasured
from sharerig.commission.trace import Trace

NAMES = ("tick_time", "tick_jitter", "solver_time", "cpu_load", "heap")

# Each pair is where a warning begins, and where a failure does.
_TICK_OF_PERIOD = (0.6, 1.0)
_SOLVER_US = (5_000, 10_000)
_CPU_LOAD = (0.8, 0.95)
# The firmware counts a tick as late from half a period on.
_JITTER_OF_PERIOD = 0.25
# Saving a calibration holds up to 8 KiB twice.
_LOW_HEAP_BYTES = 20_000
_LOWER_RATE = "Lower rate_hz in the rig file"
_NEVER_ARMED = "it runs only while armed. Add --turn or --bare-board"
_LOCKSTEP = "in bare-board mode the host paces the ticks. Leave --bare-board out for this"


@dataclass(frozen=True)
class Timing:
    """`trace` is from the whole examination, and `armed` tells if the rig ran in it."""

    trace: Trace
    rate_hz: int
    armed: bool
    lockstep: bool
    emulated: bool

    def findings(self) -> list[Finding]:
        return [self._tick(), self._jitter(), self._solver(), self._load(), self._heap()]

    @property
    def _period_us(self) -> float:
        return 1e6 / self.rate_hz

    def _worst(self, column: str) -> float:
        # The first message also covers the time before the trace.
        return float(self.trace.column("health", column)[1:].max(initial=0))

    def _basis(self, *more: str) -> str:
        words = ["emulated"] * self.emulated + ["armed" if self.armed else "disarmed", *more]
        return f" ({', '.join(words)})"

    def _tick(self) -> Finding:
        worst_us = self._worst("tick_max_us")
        more = ["without reading the sensors"] * self.lockstep
        seen = f"at worst {worst_us:.0f} us of {self._period_us:.0f}{self._basis(*more)}"
        warn, fail = (worst_us > share * self._period_us for share in _TICK_OF_PERIOD)
        return graded("tick_time", seen, _LOWER_RATE, {"max_us": worst_us}, warn=warn, fail=fail)

    def _jitter(self) -> Finding:
        if self.lockstep:
            return unmeasured(_LOCKSTEP, "tick_jitter")[0]
        worst_us, late = self._worst("jitter_max_us"), self.trace.growth("status", "late_ticks")
        return graded(
            "tick_jitter",
            f"at worst {worst_us:.0f} us; {late} ticks late or missed{self._basis()}",
            "Check the ADC's DRDY wire, or lower rate_hz in the rig file",
            {"max_us": worst_us, "late_ticks": late},
            warn=worst_us > _JITTER_OF_PERIOD * self._period_us,
            fail=late,
        )

    def _solver(self) -> Finding:
        if not self.armed:
            return unmeasured(_NEVER_ARMED, "solver_time")[0]
        worst_us = self._worst("solver_max_us")
        more = "in each mode" if self.lockstep else "in manual mode, with any tick that cut in"
        seen = f"at worst {worst_us:.0f} us of {_SOLVER_US[1]}{self._basis(more)}"
        warn, fail = (worst_us > limit_us for limit_us in _SOLVER_US)
        return graded("solver_time", seen, _LOWER_RATE, {"max_us": worst_us}, warn=warn, fail=fail)

    def _load(self) -> Finding:
        if self.lockstep:
            return unmeasured(_LOCKSTEP, "cpu_load")[0]
        idle_us, clock_us = (self.trace.counter("health", name) for name in ("idle_us", "clock_us"))
        # The busiest half second in which the rig ran or stood, but was not being set up.
        span = min(5, len(clock_us) - 1)
        ticked_us = np.diff(self.trace.counter("health", "tick")) * self._period_us
        steady = np.abs(ticked_us / np.diff(clock_us) - 1) < 0.1
        whole = np.convolve(steady, np.ones(span), "valid") == span
        loads = 1 - (idle_us[span:] - idle_us[:-span]) / (clock_us[span:] - clock_us[:-span])
        load = float(loads[whole].max() if whole.any() else loads.max())
        warn, fail = (load > limit for limit in _CPU_LOAD)
        seen = f"{load:.0%} in the busiest half second{self._basis()}"
        return graded("cpu_load", seen, _LOWER_RATE, {"load": load}, warn=warn, fail=fail)

    def _heap(self) -> Finding:
        free_bytes = float(self.trace.column("health", "heap_free_bytes")[-1])
        seen, figures = f"{free_bytes / 1000:.0f} KB free", {"free_bytes": free_bytes}
        grown_bytes = 0.0
        if self.armed:
            grown_bytes = float(self.trace.column("health", "heap_growth_bytes")[-1])
            seen += f"; {grown_bytes:.0f} bytes allocated while armed"
            figures["allocated_armed_bytes"] = grown_bytes
        advice = "Run `sharerig flash`, and remove other code that the board starts, as in boot.py"
        seen += " (emulated)" * self.emulated
        warn = free_bytes < _LOW_HEAP_BYTES
        return graded("heap", seen, advice, figures, warn=warn, fail=grown_bytes)

"""A plan that the monitor runs, from its start until the crank stands."""

from dataclasses import dataclass

from sharerig.control.rig import Rig
from sharerig.files.plan import Plan

DRIVEN = ("probing", "running")

_RUN_DOWN_S = 20.0
_STANDING_HZ = 0.01
_STANDING_S = 0.3


@dataclass
class PlanRun:
    """Times are the rig's. `cut_short` says why it did not run through."""

    name: str
    plan: Plan
    steps: int
    total_s: float
    done_s: float = 0.0
    cut_short: str = ""
    _began_s: float = 0.0
    _armed_s: float = 0.0
    _moved_s: float = 0.0

    def begin(self, rig: Rig) -> None:
        self._began_s = self._armed_s = self._moved_s = rig.time_s

    def follow(self, rig: Rig) -> bool:
        """Whether it is over. Unlike `Rig.settle`, this leaves the thread free for commands."""
        status, now_s = rig.status, rig.time_s
        if status.state in DRIVEN:
            self.done_s = min(now_s - self._began_s, self.total_s)
        if status.armed:
            self._armed_s = now_s
        slow = abs(status.crank_frequency_hz) < _STANDING_HZ
        if status.armed or not (rig.bench.plant.standing if rig.bench else slow):
            self._moved_s = now_s
        return now_s - self._moved_s > _STANDING_S or now_s - self._armed_s > _RUN_DOWN_S

    def progress(self) -> dict[str, object]:
        return {key: getattr(self, key) for key in ("name", "steps", "total_s", "done_s")}

"""The rows of a multi-row rig, driven together."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from os import PathLike
from types import TracebackType
from typing import Self

from sharerig.control.rig import Rig
from sharerig.errors import InputError, RigError
from sharerig.files.plan import Plan
from sharerig.files.rig import RigFile, load_rig
from sharerig.simulation.bench import Bench
from sharerig.simulation.twin import TwinChip

# Well inside the time that a row may go without a heartbeat.
_SLICE_S = 0.05


class Rows:
    """One master and its followers. `rigs` holds a Rig for each, in the order given.

    `targets` are the rows' serial ports. Without them all rows are twins on one sync wire.
    """

    def __init__(
        self,
        rigs: Sequence[RigFile | str | PathLike[str]],
        targets: Sequence[str] | None = None,
        seed: int = 0,
    ) -> None:
        files = [rig if isinstance(rig, RigFile) else load_rig(rig) for rig in rigs]
        roles = [file.sync.role for file in files]
        if roles[:1] != ["master"] or set(roles[1:]) != {"follower"}:
            raise InputError(
                "under [sync], the first row needs the role master and each other one follower. "
                f"The roles are: {', '.join(roles)}"
            )
        if targets is not None and len(targets) != len(files):
            raise InputError(f"{len(files)} rows need {len(files)} targets, not {len(targets)}")
        wires: Sequence[str | Bench] = targets or _wired_twins(files, seed)
        with ExitStack() as stack:
            self.rigs = [
                stack.enter_context(Rig(file, wire, seed=seed))
                for file, wire in zip(files, wires, strict=True)
            ]
            self._stack = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        try:
            with suppress(RigError):
                self.stop()
        finally:
            self._stack.__exit__(kind, error, traceback)

    def start(self, plan: Plan) -> None:
        """Arm all rows with the same plan."""
        for rig in self.rigs:
            rig.check(plan)
        self.wait(0)
        for rig in self.rigs:
            rig.start(plan)

    def run(self, plan: Plan, progress: Callable[[Rig, float], object] | None = None) -> None:
        """Run a plan to its end on all rows. `progress` gets the master and the seconds done."""
        self.start(plan)
        master = self.rigs[0]
        began_s = master.time_s
        while any(rig.status.armed for rig in self.rigs):
            self.wait(_SLICE_S)
            if progress is not None:
                progress(master, master.time_s - began_s)

    def wait(self, seconds: float) -> None:
        """Let time pass. If a row faults, all stop, and the first fault is raised."""
        now_s = max(rig.time_s for rig in self.rigs)
        end_s = now_s + seconds
        try:
            while True:
                now_s = min(now_s + _SLICE_S, end_s)
                for rig in self.rigs:
                    rig.wait(max(now_s - rig.time_s, 0))
                if now_s >= end_s:
                    return
        except RigError:
            with suppress(RigError):
                self.stop()
            raise

    def stop(self) -> None:
        """Brake all rows at once, then disarm them."""
        for rig in self.rigs:
            with suppress(RigError):
                rig.stop(wait=False)
        reachable = list(self.rigs)
        while reachable := [rig for rig in reachable if rig.status.armed]:
            for rig in tuple(reachable):
                try:
                    rig.wait(_SLICE_S)
                except RigError:
                    reachable.remove(rig)


def _wired_twins(files: list[RigFile], seed: int) -> list[Bench]:
    benches = [Bench(file, TwinChip(file), seed + row) for row, file in enumerate(files)]
    for follower in benches[1:]:
        follower.master = benches[0]
    return benches

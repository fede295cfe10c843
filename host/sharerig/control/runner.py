"""Runs a plan from start to end and records it."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from sharerig.control.rig import Rig
from sharerig.errors import InputError
from sharerig.files.plan import Plan, load_plan
from sharerig.files.rig import RigFile, load_rig

FilePath = str | PathLike[str]


def run_plan(
    plan: Plan | FilePath,
    rig: RigFile | FilePath,
    out: FilePath,
    target: str = "twin",
    *,
    seed: int = 0,
    overwrite: bool = False,
    clear: bool = False,
    image: FilePath | None = None,
    bare_board: bool = False,
    progress: Callable[[Rig, float], object] | None = None,
) -> None:
    """What `sharerig run` does. After a RigError the recording is still whole.

    `clear` first clears a fault that an earlier run left latched.
    """
    plan = plan if isinstance(plan, Plan) else load_plan(plan)
    rig = rig if isinstance(rig, RigFile) else load_rig(rig)
    plan.check_against(rig)
    if Path(out).exists() and not overwrite:
        raise InputError(f"{out} exists. Name another file, or add --overwrite")
    with Rig(rig, target, seed=seed, image=image, bare_board=bare_board) as live:
        if clear:
            live.clear()
        live.check(plan)
        live.record(out, plan, overwrite)
        live.run(plan, progress=progress)

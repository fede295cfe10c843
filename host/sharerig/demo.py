"""The example plan on the example rig: run on the twin, verified and reported."""

from collections.abc import Callable
from importlib import resources
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from sharerig.control.rig import Rig
from sharerig.control.runner import run_plan
from sharerig.errors import InputError
from sharerig.files.output import replacing
from sharerig.files.plan import Plan, load_plan
from sharerig.files.rig import RigFile, load_rig
from sharerig.recording import open_recording
from sharerig.report import write_report
from sharerig.verify import Verdict

__all__ = ["Demo", "run_demo"]

_EXAMPLES = Path(str(resources.files("sharerig") / "examples"))
PLAN_PATH = _EXAMPLES / "speed-step.toml"
RIG_PATH = _EXAMPLES / "reference-rig.toml"


class Demo(NamedTuple):
    recording: Path
    report: Path
    verdict: Verdict


def run_demo(
    folder: str | PathLike[str] = "demo", progress: Callable[[Rig, float], object] | None = None
) -> Demo:
    """Write demo.mcap and report.html. Only those of an earlier demo are replaced."""
    plan, rig = load_plan(PLAN_PATH), load_rig(RIG_PATH)
    recording, report = Path(folder, "demo.mcap"), Path(folder, "report.html")
    for path, ours in (
        (recording, _is_demo(recording, plan, rig)),
        (report, _is_ours(report, rig)),
    ):
        if path.exists() and not ours:
            raise InputError(
                f"{path} exists, and is not from an earlier demo. Name another folder with --out"
            )
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{folder} is a file, or lies under one. Name a folder") from None
    with replacing(recording) as draft:
        run_plan(plan, rig, draft, overwrite=True, progress=progress)
    (verdict,) = write_report(recording, report)
    return Demo(recording, report, verdict)


def _is_demo(path: Path, plan: Plan, rig: RigFile) -> bool:
    """If so, the demo makes the same recording again."""
    try:
        recording = open_recording(path)
    except InputError:
        return False
    info = recording.info
    if info.plan is None or any(event.kind == "note" for event in recording.events):
        return False
    made_with = (info.target, info.seed, info.plan.model_dump(), info.rig.model_dump())
    return made_with == ("twin", 0, plan.model_dump(), rig.model_dump())


def _is_ours(report: Path, rig: RigFile) -> bool:
    page = report.read_bytes() if report.is_file() else b""
    return all(mark.encode() in page for mark in (f"report: {rig.name}<", ">demo.mcap, recorded"))

"""A share of a simulated sweep, which depends on nothing that the others do."""

from dataclasses import dataclass
from pathlib import Path

from sharerig.control.rig import Rig
from sharerig.errors import InputError, LinkError, RigError, RigFaultError, SharerigError
from sharerig.files.calibration import Calibration
from sharerig.files.plan import Plan
from sharerig.files.rig import RigFile


@dataclass(frozen=True)
class Job:
    """Some steps of a plan, run from rest on a simulated rig of their own, into `out`."""

    plan: Plan
    rig: RigFile
    calibration: Calibration
    target: str
    image: Path | None
    bare_board: bool
    steps: tuple[int, ...]
    run_up_s: float
    seed: int
    out: Path


def simulate(job: Job) -> SharerigError | None:
    """Returns what went wrong, as one of the plain classes, which can pass between processes."""
    try:
        with Rig(
            job.rig,
            job.target,
            seed=job.seed,
            image=job.image,
            bare_board=job.bare_board,
            calibration=job.calibration,
        ) as rig:
            rig.record(job.out, job.plan)
            rig.run(job.plan, job.steps, run_up_s=job.run_up_s)
    except RigFaultError as error:
        return RigFaultError(error.fault, str(error))
    except LinkError as error:
        return LinkError(str(error))
    except RigError as error:
        return RigError(str(error))
    except (SharerigError, OSError) as error:
        return InputError(str(error))
    return None

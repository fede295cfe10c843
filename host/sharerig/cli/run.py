"""`sharerig run`: run a plan and record it."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sharerig.cli.options import BareBoardOption, ImageOption, RigOption, SeedOption, TargetOption


def run(
    plan: Annotated[Path, typer.Argument(help="The plan.")],
    rig: RigOption,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The recording to write (.mcap).")],
    target: TargetOption = "twin",
    seed: SeedOption = 0,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace FILE.")] = False,
    clear: Annotated[bool, typer.Option("--clear", help="First clear a latched fault.")] = False,
    image: ImageOption = None,
    bare_board: BareBoardOption = False,
) -> None:
    """Run a plan and record it. Ctrl-C brakes the rig; a second one lets it coast."""
    from sharerig.cli.live import kill_as_ctrl_c, live_figures
    from sharerig.control.runner import run_plan
    from sharerig.files.advice import plan_warnings
    from sharerig.files.plan import load_plan
    from sharerig.files.rig import load_rig

    rig_file, steps = load_rig(rig), load_plan(plan)
    for warning in plan_warnings(rig_file, steps):
        print(f"Warning: {warning}", file=sys.stderr)
    total_s = sum(segment.seconds for segment in steps.segments())
    with kill_as_ctrl_c(), live_figures(steps) as progress:
        run_plan(
            steps,
            rig_file,
            out,
            target,
            seed=seed,
            overwrite=overwrite,
            clear=clear,
            image=image,
            bare_board=bare_board,
            progress=progress,
        )
    print(f"Recorded {total_s:g} s ({target}) in {out}. Next: sharerig verify {out}")

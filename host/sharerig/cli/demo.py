"""`sharerig demo`: see the whole chain work, with no hardware."""

from pathlib import Path
from typing import Annotated

import typer


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")] = Path("demo"),
) -> None:
    """Run an example plan on the simulated rig, verify it, and write its report."""
    from sharerig.cli.live import kill_as_ctrl_c, live_figures
    from sharerig.demo import PLAN_PATH, RIG_PATH, run_demo
    from sharerig.files.plan import load_plan
    from sharerig.verify.text import verdict_text

    print(f"Running {PLAN_PATH.name} on a simulation of {RIG_PATH.name}", flush=True)
    with kill_as_ctrl_c(), live_figures(load_plan(PLAN_PATH)) as progress:
        done = run_demo(out, progress)
    print(f"\n{verdict_text(done.verdict)}\n")
    print(f"Recording: {done.recording}")
    print(f"Report:    {done.report}  (open it in a browser)")
    print(f"Examples:  {PLAN_PATH.parent}")
    raise typer.Exit(0 if done.verdict.passed else 1)

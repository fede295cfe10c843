"""`sharerig calc`: apply a design method to an input file."""

from pathlib import Path
from typing import Annotated

import typer

_TOPICS = "share, linkage, driveline, cutter-bar, reel, loader, planter or air-separation."
_SWEEP = "driveline: vary one parameter, as KEY=FIRST:LAST:COUNT or KEY=1,2,5."


def calc(
    topic: Annotated[str, typer.Argument(help=_TOPICS)],
    file: Annotated[Path, typer.Argument(help="The inputs, as TOML.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON at full precision.")] = False,
    out: Annotated[Path | None, typer.Option(help="Also write an HTML page with plots.")] = None,
    rig_out: Annotated[Path | None, typer.Option(help="share: also write a rig file.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that exists.")] = False,
    sweep: Annotated[str | None, typer.Option(help=_SWEEP)] = None,
    published: Annotated[
        bool, typer.Option("--published", help="driveline: compare with the paper's tables.")
    ] = False,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="driveline: cores to use.", show_default="all")
    ] = None,
) -> None:
    """Apply a published design method to an input file."""
    from sharerig.calc.command import Request, carry_out

    result = carry_out(Request(topic, file, out, rig_out, force, sweep, published, jobs))
    if as_json:
        print(result.to_json())
    else:
        result.print()

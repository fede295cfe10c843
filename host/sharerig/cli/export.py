"""`sharerig export`: one table of a recording as CSV, Parquet or MDF4."""

import math
from pathlib import Path
from typing import Annotated

import typer

from sharerig.cli.progress import open_with_progress, progress_display


def export(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording.")],
    out: Annotated[Path, typer.Argument(metavar="OUT", help="A .csv, .parquet or .mf4 file.")],
    table: Annotated[
        str,
        typer.Option(
            "--table",
            metavar="TABLE",
            help="samples, turns, events, truth, regimes, status or health.",
        ),
    ] = "samples",
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this column, with the time. May be repeated."),
    ] = None,
    start: Annotated[
        float | None, typer.Option("--from", metavar="S", help="Begin at this time, in seconds.")
    ] = None,
    end: Annotated[
        float | None, typer.Option("--to", metavar="S", help="End before this time.")
    ] = None,
    semicolon: Annotated[
        bool, typer.Option("--semicolon", help="CSV with semicolons and decimal commas.")
    ] = False,
) -> None:
    """Write a table of a recording as CSV, Parquet or ASAM MDF4."""
    from sharerig.recording.export import check_output, export_table

    check_output(out, semicolon)
    recording = open_with_progress(file)
    with progress_display(f"Writing {out.name}") as progress:
        export_table(
            recording,
            out,
            table,
            columns=column,
            start_s=-math.inf if start is None else start,
            end_s=math.inf if end is None else end,
            semicolon=semicolon,
            progress=progress,
        )

"""`sharerig verify`: holds a recording against the full-precision models."""

import json
from pathlib import Path
from typing import Annotated

import typer

from sharerig.cli.progress import open_with_progress, progress_display


def verify(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON at full precision.")] = False,
) -> None:
    """Check a recording against the full-precision models. Exits with 1 unless it passes."""
    from sharerig.verify import verify_recording
    from sharerig.verify.text import verdict_text

    recording = open_with_progress(file)
    with progress_display("Verifying") as progress:
        verdict = verify_recording(recording, progress)
    print(json.dumps(verdict.as_dict(), indent=2) if as_json else verdict_text(verdict))
    if not verdict.passed:
        raise typer.Exit(1)

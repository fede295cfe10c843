"""`sharerig calc`: apply a design method to an input file."""

from pathlib import Path
from typing import Annotated

import typer


def calc(
    topic: Annotated[str, typer.Argument()],
    file: Annotated[Path, typer.Argument(help="The inputs, as TOML.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON at full precision.")] = False,
    out: Annotated[Path | None, typer.Option(help="Also write a page with plots.")] = None,
) -> None:
    """Apply a published design method to an input file."""
    from sharerig.calc import calculate_file

    result = calculate_file(topic, file)
    if out:
        result.write_html(out)
    if as_json:
        print(result.to_json())
    else:
        result.print()

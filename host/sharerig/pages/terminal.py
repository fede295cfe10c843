"""Prints a page's blocks, all but the plots, on a terminal."""

import re
import sys
from collections.abc import Iterable

import rich.box
import rich.console
import rich.table
import rich.text

from sharerig.pages.blocks import (
    Block,
    Cell,
    Facts,
    Mark,
    Notes,
    Table,
    Text,
    Verdict,
    format_cell,
)

_STYLES = {"pass": "green", "fail": "bold red", "warn": "yellow", "info": ""}
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_PIPE_WIDTH = 120


def print_blocks(blocks: Iterable[Block]) -> None:
    """Print to standard output. Headings are left out: tables carry their own titles."""
    console = rich.console.Console(width=None if sys.stdout.isatty() else _PIPE_WIDTH)
    for block in blocks:
        match block:
            case Verdict():
                console.print(_plain(block.headline, f"bold {_STYLES[block.status]}"))
                if block.detail:
                    console.print(_plain(block.detail))
            case Text():
                console.print(_plain(block.text))
            case Facts():
                parts = (f"{name} {format_cell(value)} {unit}" for name, value, unit in block.items)
                console.print(_plain(", ".join(part.strip() for part in parts)))
            case Notes() if block.items:
                console.print(_plain(block.title, f"bold {_STYLES[block.status]}"))
                bullets = rich.table.Table.grid(padding=(0, 1))
                for item in block.items:
                    bullets.add_row(" -", _plain(item))
                console.print(bullets)
            case Table():
                _print_table(console, block)
            case _:
                continue
        console.print()


def _print_table(console: rich.console.Console, table: Table) -> None:
    grid = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, header_style="")
    for name, numeric in zip(table.columns, table.numeric_columns(), strict=True):
        grid.add_column(_plain(name), justify="right" if numeric else "left", overflow="fold")
    for row in table.rows:
        grid.add_row(*map(_cell, row))
    if table.title:
        console.print(_plain(table.title, "bold"))
    console.print(grid)
    if table.note:
        console.print(_plain(table.note, "dim"))


def _cell(cell: Cell) -> rich.text.Text:
    return _plain(format_cell(cell), _STYLES[cell.status] if isinstance(cell, Mark) else "")


def _plain(text: str, style: str = "") -> rich.text.Text:
    """Text with no markup or escape sequence, in characters that the stream can carry."""
    encoding = sys.stdout.encoding or "utf-8"
    printable = _CONTROL_CHARACTERS.sub(" ", text).encode(encoding, "replace").decode(encoding)
    return rich.text.Text(printable, style=style.strip())

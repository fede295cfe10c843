"""CSV, with commas and decimal points or with semicolons and decimal commas."""

import csv
import math
from pathlib import Path
from typing import TextIO

import numpy as np

from sharerig.recording.export.columns import Selection
from sharerig.recording.rows import DEVICE_TABLES, Array

_ROWS_AT_ONCE = 8192
_DEFAULT_DECIMALS = 6
# A spreadsheet takes a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@")
_DECIMAL_COMMA = str.maketrans(".", ",")


def write_csv(selection: Selection, path: Path, semicolon: bool) -> None:
    """Excel needs the byte-order mark to read UTF-8, and it is Excel that wants semicolons."""
    separator = ";" if semicolon else ","
    formats = [_format(selection, name) for name in selection.empty]
    with path.open("w", encoding="utf-8-sig" if semicolon else "utf-8", newline="") as file:
        file.write(separator.join(selection.empty) + "\n")
        write = _write_with_text if "%s" in formats else _write_numbers
        for chunk in selection.chunks:
            write(file, list(chunk.values()), formats, separator)


def _format(selection: Selection, name: str) -> str:
    """Enough decimals to tell each of the device's values from the next."""
    kind = selection.empty[name].dtype.kind
    if kind != "f":
        return "%s" if kind == "O" else "%d"
    scale = None
    if selection.table in DEVICE_TABLES:
        scale = dict(selection.recording.info.table.columns(selection.table)).get(name)
    return f"%.{math.ceil(-math.log10(scale)) + 1 if scale else _DEFAULT_DECIMALS}f"


def _write_numbers(file: TextIO, columns: list[Array], formats: list[str], separator: str) -> None:
    line = separator.join(formats) + "\n"
    rows = np.column_stack(columns)
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        part = rows[start : start + _ROWS_AT_ONCE]
        text = (line * len(part) % tuple(part.ravel().tolist())).replace("nan", "")
        file.write(text.translate(_DECIMAL_COMMA) if separator == ";" else text)


def _write_with_text(
    file: TextIO, columns: list[Array], formats: list[str], separator: str
) -> None:
    def cell(value: object, form: str) -> str:
        if isinstance(value, str):
            return _as_text(value)
        number = (form % value).replace("nan", "")
        return number.translate(_DECIMAL_COMMA) if separator == ";" else number

    writer = csv.writer(file, delimiter=separator, lineterminator="\n")
    writer.writerows(map(cell, row, formats) for row in zip(*columns, strict=True))


def _as_text(text: str) -> str:
    # The csv module quotes a line break only if it is the writer's own.
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return "'" + text if text.lstrip().startswith(_FORMULA_STARTS) else text

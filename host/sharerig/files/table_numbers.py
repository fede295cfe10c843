"""Numbers in a table's cells, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

_GAP_WORDS = {"", "-", "--", "---", "–", "—", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null"}
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "\u2019": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "}
    # East Asian keyboards type ASCII in its full-width forms.
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
)


def _number_pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{grouping} ']\d{{3}})+|\d+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
OTHER_MARK = {".": ",", ",": "."}


def tidy(cell: str) -> str:
    """The cell without padding, and with plain digits, signs, brackets and spaces."""
    return cell.translate(_TYPOGRAPHY).strip(" \t\r\n\u200b\ufeff\x1a\0")


def is_gap(cell: str) -> bool:
    """Whether the cell is empty or holds one of the usual words for a missing value."""
    return tidy(cell).lower() in _GAP_WORDS


def possible_marks(cell: str) -> str:
    """The decimal marks with which the cell is a number: both, one or none."""
    text = tidy(cell)
    return "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text))


def proven_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that is a number with one mark only."""
    for cell in cells:
        if ("." in cell or "," in cell) and len(marks := possible_marks(cell)) == 1:
            return marks
    return None


def parse_cell(cell: str, mark: str) -> float | None:
    """The cell's value, NaN for a gap, or None if it is no finite number."""
    text = tidy(cell)
    if not _NUMBER[mark].fullmatch(text):
        return math.nan if text.lower() in _GAP_WORDS else None
    for grouping in (OTHER_MARK[mark], " ", "'"):
        text = text.replace(grouping, "")
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def parse_plain(cells: list[str], mark: str) -> NDArray[np.float64] | None:
    """All cells at once, or None if any of them needs `parse_cell`."""
    text = "".join(cells)
    if OTHER_MARK[mark] in text or "_" in text:
        return None
    if mark == ",":
        cells = [cell.replace(",", ".") for cell in cells]
    try:
        values = np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return None
    return None if np.isinf(values).any() else values

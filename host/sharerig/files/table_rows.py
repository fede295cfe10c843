"""Turns the data rows of a CSV file into numbers, and refuses rows that would be misread."""

import csv
import itertools
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from sharerig.errors import InputError
from sharerig.files import table_numbers as numbers
from sharerig.files.table_layout import NO_DELIMITER, Layout, filled_width, split_rows

_Columns = dict[str, NDArray[np.float64]]
_NUMBER_STARTS = frozenset("0123456789+-.")
_MARK_NAMES = {".": "point", ",": "comma"}


class RowParser:
    """Parses one pass through a file, chunk by chunk. `wanted` maps names to column indices."""

    def __init__(
        self,
        source: str,
        layout: Layout,
        names: Sequence[str],
        wanted: Mapping[str, int],
        decimal: str | None,
    ) -> None:
        self._source = source
        self._layout = layout
        self._names = names
        self._wanted = wanted
        self._marks: dict[int, str | None] = dict.fromkeys(wanted.values(), decimal)
        self._footer: tuple[int, str] | None = None
        # A word in a first column of numbers gives away a row such as "Total;;512".
        self._first_is_numeric = 0 in layout.numeric

    def parse(self, block: list[str], line_before: int) -> tuple[_Columns, NDArray[np.int64]]:
        """The wanted columns of these lines, and the line of each row that was kept."""
        lines = np.arange(line_before + 1, line_before + 1 + len(block))
        if columns := self._parse_regular(block):
            return columns, lines
        reader = split_rows(block, self._layout.delimiter)
        try:
            rows = list(reader)
        except csv.Error as error:
            raise InputError(
                f"{self._source}, line {line_before + reader.line_num}: {error}. "
                "Look for an unclosed quotation mark above it"
            ) from None
        if len(rows) != len(block):
            lines = self._lines_of_wrapped_rows(rows, line_before)
        doubtful = self._doubtful(rows)
        if doubtful:
            keep = np.ones(len(rows), dtype=bool)
            for index in doubtful:
                keep[index] = self._mend(rows[index], int(lines[index]))
            rows, lines = list(itertools.compress(rows, keep)), lines[keep]
        if self._footer and len(lines) and lines[-1] > self._footer[0]:
            raise InputError(
                f"{self._source}, line {self._footer[0]}: {self._footer[1][:40]!r} stands among "
                "the rows of numbers. Delete the line, or start it with #"
            )
        columns = {name: self._column(rows, lines, index) for name, index in self._wanted.items()}
        return columns, lines

    def _parse_regular(self, block: list[str]) -> _Columns | None:
        """Several times faster, for lines that all have a plain number in each wanted cell."""
        delimiter, width = self._layout.delimiter, self._layout.width
        if delimiter == " ":
            widths = {len(line.split()) for line in block}
        else:
            widths = {
                count + 1 for count in set(map(str.count, block, itertools.repeat(delimiter)))
            }
        text = "".join(block)
        if delimiter != " " and text.count(delimiter + "\n") == len(block):
            widths = {width if each == width + 1 else each for each in widths}
        marks = set(self._marks.values()) - {None}
        if widths != {width} or len(marks) > 1 or self._footer or "#" in text or text.isspace():
            return None
        starts = {line.lstrip(' "')[:1] for line in block}
        if self._first_is_numeric and not starts <= _NUMBER_STARTS:
            return None
        # A mark that has not been settled must fail here, and go to `_find_mark`.
        if marks != {"."}:
            text = text.replace(".", "?")
        if marks == {","} and delimiter != ",":
            text = text.replace(",", ".")
        used = sorted(self._marks)
        try:
            values = np.loadtxt(
                text.split("\n"),
                delimiter=None if delimiter == " " else delimiter,
                usecols=used,
                quotechar='"',
                comments=None,
                ndmin=2,
            )
        except ValueError:
            return None
        if len(values) != len(block) or np.isinf(values).any():
            return None
        return {name: values[:, used.index(index)] for name, index in self._wanted.items()}

    def _doubtful(self, rows: list[list[str]]) -> list[int]:
        """The rows that are not plainly data: of the full width and starting like a number."""
        width = self._layout.width
        return [
            index
            for index, row in enumerate(rows)
            if not (
                (len(row) == width or (len(row) == width + 1 and not row[-1]))
                and row[0].lstrip("-")[:1].isdigit()
            )
        ]

    def _mend(self, row: list[str], line: int) -> bool:
        """Bring a row to the table's width, in place. False if it is no row of data."""
        width = self._layout.width
        filled = filled_width(row)
        if not filled:
            # With one column, "" is how programs tell an empty cell from a blank line.
            return row == [""] and self._layout.delimiter == NO_DELIMITER
        if row[0].startswith("#") and not numbers.is_gap(row[0]) and not row[0].endswith("!"):
            return False
        row += [""] * (width - len(row))
        if [numbers.tidy(cell) for cell in row[:width]] in self._layout.header_rows:
            # A logger that starts again repeats its header, and has lost what lay between.
            row[:] = [""] * width
            return True
        has_number = any(numbers.possible_marks(cell) for cell in row)
        if not has_number and width > 1 and filled == 1 and not numbers.is_gap(row[0]):
            if row[0][0].isdigit():
                return True
            self._footer = self._footer or (line, row[0])
            return False
        if filled > width:
            raise InputError(
                f"{self._source}, line {line}: {filled} cells, but the table has {width} columns. "
                "Name every column, and quote numbers that hold the delimiter"
            )
        is_word = not numbers.is_gap(row[0]) and not numbers.possible_marks(row[0])
        if is_word and self._first_is_numeric:
            raise self._no_number(row[0], line, 0)
        return True

    def _lines_of_wrapped_rows(self, rows: list[list[str]], line_before: int) -> NDArray[np.int64]:
        lines = []
        line = line_before + 1
        for row in rows:
            lines.append(line)
            swallowed = [part for cell in row for part in cell.split("\n")[1:]]
            for part in swallowed:
                cells = part.split(self._layout.delimiter)
                if len(cells) >= self._layout.width and any(map(numbers.possible_marks, cells)):
                    raise InputError(
                        f"{self._source}, line {line}: a quotation mark opens here and takes in "
                        "the rows below. Close it or delete it"
                    )
            line += 1 + len(swallowed)
        return np.array(lines, dtype=np.int64)

    def _column(
        self, rows: list[list[str]], lines: NDArray[np.int64], index: int
    ) -> NDArray[np.float64]:
        cells = [row[index] for row in rows]
        if not cells:
            return np.empty(0)
        self._marks[index] = self._marks[index] or self._find_mark(cells, rows, lines)
        mark = self._marks[index] or "."
        values = numbers.parse_plain(cells, mark)
        if values is None:
            parsed = [numbers.parse_cell(cell, mark) for cell in cells]
            if None in parsed:
                at = parsed.index(None)
                raise self._no_number(cells[at], int(lines[at]), index)
            values = np.array(parsed, dtype=np.float64)
        return values

    def _find_mark(
        self, cells: list[str], rows: list[list[str]], lines: NDArray[np.int64]
    ) -> str | None:
        """The column's decimal mark, or None while it holds whole numbers only."""
        text = "".join(cells)
        if "." not in text and "," not in text:
            return None
        neighbours = itertools.chain.from_iterable(itertools.chain(self._layout.sample, rows))
        if mark := numbers.proven_mark(itertools.chain(cells, neighbours)):
            return mark
        for cell, line in zip(cells, lines, strict=True):
            if ("." in cell or "," in cell) and numbers.possible_marks(cell):
                mark = "." if "." in cell else ","
                if mark == ("," if self._layout.delimiter == ";" else "."):
                    return mark
                raise InputError(
                    f"{self._source}, line {line}: the {_MARK_NAMES[mark]} in {cell!r} may mark "
                    "decimals or thousands. Set the option decimal to ',' or '.', or save the "
                    "numbers with other than three decimals and without thousands separators"
                )
        return None

    def _no_number(self, cell: str, line: int, index: int) -> InputError:
        place = f"{self._source}, line {line}, column {self._names[index]!r}"
        mark = self._marks.get(index)
        if mark and numbers.possible_marks(cell) == numbers.OTHER_MARK[mark]:
            return InputError(
                f"{place}: {cell!r} does not fit the column's decimal {_MARK_NAMES[mark]}. "
                "Use one decimal mark throughout"
            )
        return InputError(
            f"{place}: {cell[:40]!r} is not a finite number. "
            "Correct it, empty the cell to mark a gap, or delete the line"
        )

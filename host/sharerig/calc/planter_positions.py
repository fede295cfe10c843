"""Tuber positions from a CSV file: a column per section, or a section and a position column."""

import re
from pathlib import Path

import numpy as np

from sharerig.errors import InputError
from sharerig.files.table import Table, open_table

METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_UNIT_IN_NAME = re.compile(r"[ _,](m|cm|mm)$", re.IGNORECASE)
_COUNTER_NAMES = ("tuber", "no", "no.", "nr", "nr.", "number", "index", "#")
_MAX_ROWS = 1_000_000


def read_positions_m(
    path: Path, unit: str | None = None, decimal: str | None = None
) -> list[list[float]]:
    """Each section's positions. `unit` serves columns whose header names none; else metres."""
    table = open_table(path, decimal=decimal)
    section = table.find("section")
    counters = {table.find(name) for name in _COUNTER_NAMES}
    # "Section 2" is a section if "Section 1" is, even when its cells cannot be read.
    stems = {re.sub(r"\d", "", name) for name in table.numeric if name not in (section, *counters)}
    names = [name for name in table.names if re.sub(r"\d", "", name) in stems - {""}]
    names = names or [name for name in table.numeric if name.isdigit()]
    names.sort(key=lambda name: [int(number) for number in re.findall(r"\d{1,9}", name)])
    if section and len(names) > 1:
        names = [name for name in names if name.lower().startswith("position")] or names
    if not names or (section and len(names) > 1):
        raise InputError(
            f"{path}: cannot tell which column holds the positions. Give one column for each "
            "section, or the two columns section and position_m"
        )
    rows = table.read([*names, section] if section else names)
    if len(rows.lines) > _MAX_ROWS:
        raise InputError(f"{path}: more than {_MAX_ROWS} rows. Is it the right file?")
    if section:
        labels = rows.columns[section]
        if len(unlabelled := rows.lines[np.isnan(labels)]):
            raise InputError(f"{path}, line {unlabelled[0]}: the section's number is missing")
        parts = [(names[0], labels == label) for label in np.unique(labels)]
    else:
        parts = [(name, np.ones(len(rows.lines), dtype=bool)) for name in names]

    sections = []
    for name, chosen in parts:
        values, lines = rows.columns[name][chosen], rows.lines[chosen]
        filled = ~np.isnan(values)
        if len(holes := np.flatnonzero(~filled[:-1] & filled[1:])):
            raise InputError(
                f"{path}, line {lines[holes[0]]}, column {name!r}: an empty cell among the "
                "positions would count as a miss. Fill it in or delete it"
            )
        if len(falls := np.flatnonzero(np.diff(values) < 0)):
            raise InputError(
                f"{path}, line {lines[falls[0] + 1]}, column {name!r}: the position is less than "
                "the one before. Give positions along the row in order, not spacings"
            )
        sections.append((values[filled] * _metres_per_unit(table, name, unit)).tolist())
    return sections


def _metres_per_unit(table: Table, name: str, stated: str | None) -> float:
    in_name = _UNIT_IN_NAME.search(name)
    own = (table.unit(name) or (in_name[1] if in_name else "")).lower()
    if own and own not in METRES_PER_UNIT:
        raise InputError(f"{table.path}: column {name!r} is in {own!r}. Use m, cm or mm")
    if own and stated and own != stated:
        raise InputError(
            f"{table.path}: column {name!r} is in {own}, but positions_unit is {stated}. Remove one"
        )
    return METRES_PER_UNIT[own or stated or "m"]

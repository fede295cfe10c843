"""Forward speed over time, from a logger's CSV file."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sharerig.errors import InputError
from sharerig.files.rig_tables import MAX_SPEED_M_S
from sharerig.files.table import Table, open_table

_M_S_PER_UNIT = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704}
_S_PER_UNIT = {"s": 1.0, "ms": 1e-3, "min": 60.0}
# As they end a header once it is cut into words: "Speed [km/h]" and "speed_km_h" both in "km h".
_SPEED_UNITS = {"m/s": "m s|mps|m sec|m s 1", "km/h": "km h|kmh|kph|kmph|km hr", "mph": "mph|mi h"}
_TIME_UNITS = {"s": "s|secs?|sek|seconds|sekunden", "ms": "ms|msec|millis", "min": "min|minutes"}
_SPEED_WORDS = r"speed|veloci|geschw|vitesse|\b(v|sog)\b"
_OTHER_SPEED_WORDS = r"engine|motor|\bwind|\b(pto|rpm|1 min)\b"
_TIME_WORDS = r"time|zeit|temps|tiempo|elapsed|clock|^(t|utc|seconds|sekunden|millis)\b"
_CLOCK = r"(?<![\d:])(\d{1,2}):([0-5]\d):([0-5]\d(?:[%s]\d+)?)(?:\s?([AaPp])\.?[Mm]\b)?"
_MAX_BYTES = 64 << 20
_DAY_S = 86_400.0


def read_speed_profile(
    path: Path,
    *,
    time_column: str | None = None,
    time_unit: str | None = None,
    speed_column: str | None = None,
    speed_unit: str | None = None,
    decimal: str | None = None,
) -> list[tuple[float, float]]:
    """Pairs of seconds from the first row and m/s. What is not given is taken from the header."""
    table = open_table(path, decimal=decimal)
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{path}: larger than {_MAX_BYTES >> 20} MiB. Cut out the part to be run")
    speed = _given(table, speed_column) or _only(table, _speed_columns(table), "speed")
    time = _given(table, time_column) or _only(table, _time_columns(table, speed), "time")
    if time == speed:
        raise InputError(f"{path}: {time!r} cannot be both time and speed. Name two columns")
    speed_unit = _unit(table, speed, speed_unit, _SPEED_UNITS, "speed_unit")

    rows = table.read([speed, time] if time in table.numeric else [speed])
    if time in table.numeric:
        time_unit = _unit(table, time, time_unit, _TIME_UNITS, "time_unit")
        times_s = rows.columns[time] * _S_PER_UNIT[time_unit]
    else:
        lines = table.text_lines()
        times_s = _clock_times_s([lines[number - 1] for number in rows.lines])
    speeds_m_s = rows.columns[speed] * _M_S_PER_UNIT[speed_unit]
    kept = ~(np.isnan(times_s) & np.isnan(speeds_m_s))
    times_s, speeds_m_s, numbers = times_s[kept], speeds_m_s[kept], rows.lines[kept]

    too_fast = f"above {MAX_SPEED_M_S / _M_S_PER_UNIT[speed_unit]:.3g} {speed_unit}"
    for wrong, problem in (
        (np.isnan(times_s), f"{time!r} holds neither a number nor a time such as 14:05:09"),
        (np.isnan(speeds_m_s), f"{speed!r} is empty. Fill it in, or delete the line"),
        (speeds_m_s < 0, f"{speed!r} is negative. The rig runs forward only: cut this part out"),
        (speeds_m_s > MAX_SPEED_M_S, f"{speed!r} is {too_fast}. Cut this part out"),
        (np.diff(times_s, prepend=-np.inf) <= 0, f"{time!r} does not rise. Delete or sort rows"),
    ):
        if wrong.any():
            raise InputError(f"{path}, line {numbers[wrong.argmax()]}: {problem}")
    if len(times_s) < 2:
        raise InputError(f"{path}: a speed profile needs at least two rows")
    # Rounded, since a large origin such as Unix time leaves noise in the differences.
    return list(zip((times_s - times_s[0]).round(6).tolist(), speeds_m_s.tolist(), strict=True))


def _words(table: Table, name: str) -> str:
    """A column's name and unit as lower-case words."""
    unit = table.units[table.names.index(name)]
    label = name if unit in name[-len(unit) - 1 :] else f"{name} {unit}"
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label).lower()))


def _header_unit(table: Table, name: str, spellings: Mapping[str, str]) -> str | None:
    words = _words(table, name)
    return next((u for u, ends in spellings.items() if re.search(rf"\b({ends})$", words)), None)


def _speed_columns(table: Table) -> list[str]:
    usable = [n for n in table.numeric if not re.search(_OTHER_SPEED_WORDS, _words(table, n))]
    with_unit = [name for name in usable if _header_unit(table, name, _SPEED_UNITS)]
    return with_unit or [name for name in usable if re.search(_SPEED_WORDS, _words(table, name))]


def _time_columns(table: Table, speed: str) -> list[str]:
    named = [n for n in table.names if n != speed and re.search(_TIME_WORDS, _words(table, n))]
    with_unit = [n for n in named if n in table.numeric and _header_unit(table, n, _TIME_UNITS)]
    return with_unit or named


def _given(table: Table, name: str | None) -> str | None:
    if name is None:
        return None
    found = table.find(name)
    if found is None:
        raise InputError(f"{table.path} has no column {name!r}. {_listing(table)}")
    return found


def _only(table: Table, candidates: list[str], what: str) -> str:
    if len(candidates) == 1:
        return candidates[0]
    doubt = (
        f"{' or '.join(map(repr, candidates))} may be" if candidates else "no column is named as"
    )
    raise InputError(
        f"{table.path}: {doubt} the {what}. Set {what}_column in the step. {_listing(table)}"
    )


def _listing(table: Table) -> str:
    return f"The columns are {', '.join(map(repr, table.names[:40]))}"


def _unit(
    table: Table, name: str, given: str | None, spellings: Mapping[str, str], key: str
) -> str:
    stated = _header_unit(table, name, spellings)
    if given and stated and given != stated:
        raise InputError(f"{table.path}: {name!r} is in {stated}, but {key} is {given}. Remove it")
    if unit := given or stated:
        return unit
    choices = " or ".join(f'"{choice}"' for choice in spellings)
    raise InputError(
        f"{table.path}: the header gives no known unit for {name!r}. Set {key} = {choices} in the "
        "step"
    )


def _clock_times_s(lines: list[str]) -> NDArray[np.float64]:
    """Each line's time of day, carried on over midnight. Dates, often ambiguous, are not read."""
    times_s = np.full(len(lines), np.nan)
    for i, line in enumerate(lines):
        # In "14:05:09,5" the comma starts a fraction only if something else parts the cells.
        comma_is_decimal = re.search(r'[;\t|]|:\d\d,\d+"', line)
        if found := re.search(_CLOCK % (".," if comma_is_decimal else "."), line):
            *parts, half_of_day = found.groups()
            hours, minutes, seconds = (float(part.replace(",", ".")) for part in parts)
            if half_of_day:
                hours = hours % 12 + 12 * (half_of_day in "Pp")
            times_s[i] = 3600 * hours + 60 * minutes + seconds
    midnights = np.cumsum(np.diff(times_s, prepend=np.nan) < 3600 - _DAY_S)
    times_s += _DAY_S * midnights
    return times_s

"""Finds gaps in a load record from its times, and adds up the time between them."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from sharerig.files.table import Table
from sharerig.machines.fatigue.reversals import Floats

_Flags = NDArray[np.bool_]

_SECONDS_PER_UNIT = {"s": 1.0, "sec": 1.0, "ms": 0.001, "min": 60.0}
_TIME_NAME = re.compile(r"^t(?![^\W_])|time|zeit|temps|tiempo|[čc]as\b|czas", re.IGNORECASE)
# Of uneven times, as a computer stamps them: a pause this many times the usual long step.
_UNEVEN_GAP_STEPS = 20


def find_clock(table: Table) -> tuple[str | None, float]:
    """The first column of times whose header gives their unit, and the seconds in that unit."""
    for name, unit in zip(table.names, table.units, strict=True):
        unit = (unit or re.split(r"[\s_/]", name)[-1]).lower()
        if name in table.numeric and _TIME_NAME.search(name) and unit in _SECONDS_PER_UNIT:
            return name, _SECONDS_PER_UNIT[unit]
    return None, 1.0


def clock_warnings(table: Table) -> tuple[str, ...]:
    """Say so if a column looks like times, but `find_clock` cannot use it."""
    named = [name for name in table.names if _TIME_NAME.search(name)]
    if not named or find_clock(table)[0]:
        return ()
    return (
        f"Column {named[0]!r} was not used to find gaps or a life in hours. For that it needs "
        "plain numbers, and s, ms or min in its header, as in time_s.",
    )


class Clock:
    """Follows a record's times chunk by chunk. The first chunk shows how they usually step."""

    def __init__(self) -> None:
        self.counted_s: float | None = None
        self._usual_steps_s: tuple[float, float] | None = None
        self._last_times_s = np.full(2, math.nan)
        self._last_present = False

    def follow(self, times_s: Floats, present: _Flags, after_gap: _Flags) -> _Flags:
        """`after_gap`, and also True where the time jumps."""
        times_s = np.concatenate([self._last_times_s, times_s])
        all_steps_s = np.diff(times_s)
        before_s, steps_s = all_steps_s[:-1], all_steps_s[1:]
        least_s, most_s = self._usual_steps_s = self._usual_steps_s or _usual_steps_s(steps_s)
        # Times that are printed with too few digits repeat, and then catch up.
        jumps: _Flags = (steps_s < least_s) | ((steps_s > most_s) & (before_s != 0))
        after_gap = after_gap | jumps
        joined = present & np.append(self._last_present, present[:-1]) & ~after_gap
        self.counted_s = (self.counted_s or 0.0) + float(np.nansum(np.abs(steps_s[joined])))
        self._last_times_s, self._last_present = times_s[-2:], bool(present[-1])
        return after_gap


def _usual_steps_s(steps_s: Floats) -> tuple[float, float]:
    """The least and the most that the time may change between samples without a gap."""
    steps_s = steps_s[~np.isnan(steps_s)]
    period_s = float(np.median(steps_s)) if len(steps_s) else -1.0
    if period_s < 0:
        return -math.inf, math.inf
    on_time = np.abs(steps_s - period_s) <= 0.01 * period_s
    if not period_s or on_time.mean() < 0.8:
        return 0.0, _UNEVEN_GAP_STEPS * float(np.quantile(steps_s, 0.9)) or math.inf
    # 960 Hz stamped in milliseconds takes a double step every so often, and loses nothing.
    doubles = np.sum(np.abs(steps_s - 2 * period_s) <= 0.02 * period_s)
    return 0.0, (2.5 if doubles > max(2, 0.005 * len(steps_s)) else 1.5) * period_s

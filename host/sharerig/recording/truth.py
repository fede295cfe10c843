"""The simulated plant's own state, on the samples' time axis."""

import numpy as np

from sharerig.recording.info import RunInfo
from sharerig.recording.layout import STORED_TRUTH_COLUMNS, signed
from sharerig.recording.rows import Array

COLUMNS = ("time_s", *STORED_TRUTH_COLUMNS[2:], "after_gap")
_INTEGERS = ("step", "drive_enabled", "in_soil")


def stored_rows(messages: list[bytes]) -> Array:
    return np.frombuffer(b"".join(messages), "<f8").reshape(-1, len(STORED_TRUTH_COLUMNS))


def first_tick(rows: Array, origin_word: int | None) -> int:
    """The time of row 0 in ticks. From there the plant counts its own."""
    number, tick_word = int(rows[0, 0]), int(rows[0, 1])
    return 0 if origin_word is None else signed(tick_word - origin_word) - number


def times_s(info: RunInfo, numbers: Array, row_0_tick: int) -> Array:
    """A sample is as old as the ADC's delay when its tick comes, and the plant's state is not."""
    times: Array = (numbers + row_0_tick) / info.rate_hz + info.settings["adc_delay_us"] / 1e6
    return times


def truth_columns(info: RunInfo, rows: Array, row_0_tick: int, row_before: int) -> dict[str, Array]:
    columns = {
        name: rows[:, index].astype(np.int64 if name in _INTEGERS else np.float64)
        for index, name in enumerate(STORED_TRUTH_COLUMNS)
    }
    columns["time_s"] = times_s(info, columns["row"], row_0_tick)
    columns["after_gap"] = np.diff(columns["row"], prepend=row_before) != 1
    return columns

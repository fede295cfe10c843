"""Thins a signal for a plot without losing a peak or bridging a gap."""

import numpy as np

from sharerig.recording.rows import Array

# About one for each pixel of a plot's width.
BINS = 720


class Envelope:
    """The least and the greatest value in each of `BINS` equal spans of time."""

    def __init__(self, duration_s: float) -> None:
        self._bins_per_s = BINS / max(duration_s, 1e-3)
        self._low, self._high = np.full(BINS, np.inf), np.full(BINS, -np.inf)
        # Of each bin's first value: its time, and how many breaks came before it.
        self._time_s = np.full(BINS, np.nan)
        self._breaks = np.zeros(BINS, np.int64)
        self._breaks_so_far = 0

    def __bool__(self) -> bool:
        return bool(np.isfinite(self._time_s).any())

    def add(self, times_s: Array, values: Array, after_gap: Array) -> None:
        """Times ascend. A value that is NaN breaks the line, as a gap does."""
        if not len(values):
            return
        present = np.isfinite(values)
        breaks = self._breaks_so_far + np.cumsum(after_gap | ~present)
        self._breaks_so_far = int(breaks[-1])
        if not present.all():
            times_s, values, breaks = times_s[present], values[present], breaks[present]
            if not len(values):
                return
        bins = np.clip((times_s * self._bins_per_s).astype(np.int64), 0, BINS - 1)
        firsts = np.flatnonzero(np.diff(bins, prepend=-1))
        bins = bins[firsts]
        self._low[bins] = np.minimum(self._low[bins], np.minimum.reduceat(values, firsts))
        self._high[bins] = np.maximum(self._high[bins], np.maximum.reduceat(values, firsts))
        new = np.isnan(self._time_s[bins])
        self._time_s[bins[new]] = times_s[firsts[new]]
        self._breaks[bins[new]] = breaks[firsts[new]]

    def band(self) -> tuple[Array, Array, Array]:
        """Times, lows and highs, with a NaN between two bins that a gap lies between."""
        used = np.isfinite(self._time_s)
        cuts = np.flatnonzero(np.diff(self._breaks[used])) + 1
        times_s, low, high = (
            np.insert(column[used], cuts, np.nan)
            for column in (self._time_s, self._low, self._high)
        )
        return times_s, low, high

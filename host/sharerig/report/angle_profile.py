"""The forces of many turns, gathered by crank angle."""

from collections.abc import Mapping, Sequence

import numpy as np

from sharerig.recording.rows import Array

_BINS = 180
# Between two samples. The fastest crank passes 8, so more is a jump of the angle.
_MAX_PASSED = 15


class AngleProfile:
    """At a steady speed the samples fall on the same few angles, turn after turn. So each turn's
    force is interpolated at every angle of the grid, and all angles weigh all turns alike."""

    def __init__(self, columns: Sequence[str]) -> None:
        self.samples = 0
        self._counts = {name: np.zeros(_BINS) for name in columns}
        self._sums = {name: np.zeros(_BINS) for name in columns}
        self._low = {name: np.full(_BINS, np.inf) for name in columns}
        self._high = {name: np.full(_BINS, -np.inf) for name in columns}

    def add(self, samples: Mapping[str, Array], rows: Array) -> None:
        """`rows` indexes the samples that count."""
        self.samples += len(rows)
        places = samples["crank_angle_deg"][rows] * (_BINS / 360)
        passed = np.diff(np.floor(places)).astype(np.int64)
        joined = (np.diff(rows) == 1) & ~samples["after_gap"][rows[1:]]
        passed[~joined | (passed < 0) | (passed > _MAX_PASSED)] = 0
        # For each angle of the grid that the crank passed: the sample before it, and the angle.
        before = np.repeat(np.arange(len(passed)), passed)
        nth = np.arange(len(before)) - np.repeat(np.cumsum(passed) - passed, passed)
        grid = np.floor(places[before]) + 1 + nth
        share = (grid - places[before]) / (places[before + 1] - places[before])
        bins = np.concatenate((grid, np.round(places))).astype(np.int64) % _BINS
        for name in self._sums:
            values = samples[name][rows]
            between = values[before] + share * (values[before + 1] - values[before])
            present = np.isfinite(between)
            self._counts[name] += np.bincount(bins[: len(grid)][present], minlength=_BINS)
            self._sums[name] += np.bincount(bins[: len(grid)][present], between[present], _BINS)
            # The samples themselves count too, or a peak would be cut.
            both = np.concatenate((between, values))
            present = np.isfinite(both)
            np.minimum.at(self._low[name], bins[present], both[present])
            np.maximum.at(self._high[name], bins[present], both[present])

    def curves(self, column: str) -> tuple[Array, Array, Array, Array]:
        """Angle, mean, least and greatest, from 0° to 360°. NaN where no turn has a force."""
        counts = np.where(self._counts[column], self._counts[column], np.nan)
        mean, low, high = (
            np.where(np.isnan(counts), np.nan, values)[np.arange(_BINS + 1) % _BINS]
            for values in (self._sums[column] / counts, self._low[column], self._high[column])
        )
        return np.linspace(0, 360, _BINS + 1), mean, low, high

    @property
    def covers_a_turn(self) -> bool:
        return any(counts.all() for counts in self._counts.values())

"""Counts a record in classes, chunk by chunk: the matrix, excursions and full cycles."""

import math

import numpy as np
from numpy.typing import ArrayLike

from sharerig.errors import InputError
from sharerig.machines.fatigue.matrix import RangeMatrix
from sharerig.machines.fatigue.reversals import Floats, Rainflow, Reversals
from sharerig.machines.fatigue.spectrum import Spectrum

RECOMMENDED_CLASSES = (11, 18)
MAX_CLASSES = 2048
# In classes. Without it 0.15 / 0.1 falls just short of the boundary that it lies on.
_SLACK = 1e-9
# Beyond this many classes from 0, a float no longer resolves a class well.
_MAX_CLASS = 1e12
_ROUND_WIDTHS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12)


def class_of(values: ArrayLike, width: float) -> Floats:
    """Class k is centred on k × width, and takes its lower boundary."""
    return np.floor(np.asarray(values, dtype=np.float64) / width + (0.5 + _SLACK))


def class_count(minimum: float, maximum: float, width: float) -> int:
    """The number of classes from the lowest load's to the highest's."""
    return int(class_of(maximum, width) - class_of(minimum, width)) + 1


def choose_class_width(minimum: float, maximum: float) -> float:
    """The smallest round width that needs at most 18 classes; 1 for a flat record."""
    if maximum == minimum:
        return max(1.0, 10 * abs(maximum) / _MAX_CLASS)
    most = RECOMMENDED_CLASSES[1]
    least = max(
        (maximum - minimum) / most, 10 * max(abs(minimum), abs(maximum)) / _MAX_CLASS, 1e-300
    )
    decade = math.floor(math.log10(least))
    widths = [float(f"{mantissa}e{decade}") for mantissa in _ROUND_WIDTHS]
    return next(w for w in widths if w >= least and class_count(minimum, maximum, w) <= most)


class ClassedCounter:
    """Takes loads from `minimum` to `maximum`. `zero` moves to the nearest class boundary."""

    def __init__(self, minimum: float, maximum: float, width: float, zero: float) -> None:
        reach = max(abs(minimum), abs(maximum), abs(zero))
        if reach > _MAX_CLASS * width or class_count(minimum, maximum, width) > MAX_CLASSES:
            raise InputError(
                f"a class width of {width:g} is too fine for loads from {minimum:g} to "
                f"{maximum:g} about {zero:g}: the limit is {MAX_CLASSES} classes. "
                f"Try {choose_class_width(minimum, maximum):g}"
            )
        self.classes = class_count(minimum, maximum, width)
        self._width = width
        self._lowest = float(class_of(minimum, width))
        self._zero_class = math.floor(zero / width + _SLACK) + 0.5
        self._reversals = Reversals(keep_ends=False)
        self._rainflow = Rainflow()
        self._rises = np.zeros((self.classes, self.classes), dtype=np.int64)
        self._full_cycles = np.zeros(self.classes)
        self._excursion_peaks = np.zeros(self.classes)
        self._last_point = math.nan
        self._open_peak = math.nan

    def add(self, values: Floats) -> None:
        """Count the next samples. NaN marks a gap."""
        self._count(self._reversals.add(class_of(values, self._width)) - self._lowest)

    def finish(self, exponent: float) -> tuple[RangeMatrix, Spectrum, Spectrum]:
        """The matrix, and the spectra of methods 5 and 10."""
        self._count(np.array([math.nan]))
        low, high = np.nonzero(self._rises)
        matrix = RangeMatrix(
            low.astype(np.float64) + self._lowest,
            high.astype(np.float64) + self._lowest,
            self._rises[low, high].astype(np.float64),
            self._zero_class,
            self._width,
        )
        steps = np.arange(self.classes)
        distances = np.abs(steps + self._lowest - self._zero_class)
        return (
            matrix,
            Spectrum.of(distances * self._width, self._excursion_peaks / 2, exponent),
            Spectrum.of(steps / 2 * self._width, self._full_cycles, exponent),
        )

    def _count(self, points: Floats) -> None:
        """`points` are turning points, in classes above the lowest."""
        if not len(points):
            return
        before = np.concatenate([[self._last_point], points[:-1]])
        self._last_point = points[-1]
        rising = before < points
        np.add.at(self._rises, (before[rising].astype(int), points[rising].astype(int)), 1)
        ranges, counts = self._rainflow.add(points)
        self._full_cycles += np.bincount(ranges.astype(int), counts, self.classes)
        self._count_excursions(points)

    def _count_excursions(self, points: Floats) -> None:
        zero = self._zero_class - self._lowest
        offsets = np.concatenate([[self._open_peak], points]) - zero
        side = np.sign(offsets)
        starts = np.flatnonzero(np.concatenate([[True], side[1:] != side[:-1]]))
        peaks = np.maximum.reduceat(np.abs(offsets), starts) * side[starts] + zero
        self._open_peak = peaks[-1]
        ended = peaks[:-1][~np.isnan(peaks[:-1])]
        self._excursion_peaks += np.bincount(ended.astype(int), minlength=self.classes)

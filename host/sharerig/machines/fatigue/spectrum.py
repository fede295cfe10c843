"""Amplitude spectra, and the damage and life that follow from them by Miner's rule."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from sharerig.machines.bounds import check_between
from sharerig.machines.fatigue.reversals import Floats

DEFAULT_EXPONENT = 4.0
# Together these keep a load to the power of the exponent inside a float: 1e14**20 = 1e280.
MAX_EXPONENT = 20.0
MAX_LOAD = 1e14
# Left of half a cycle, the least count there is, so that the highest step has a width.
STAIRCASE_START = 0.3


@dataclass(frozen=True)
class SnCurve:
    """One point of an S-N line: the part lasts `cycles` at `amplitude`, in the load's unit."""

    amplitude: float
    cycles: float

    def __post_init__(self) -> None:
        check_between("the S-N amplitude", self.amplitude, 1 / MAX_LOAD, MAX_LOAD)
        check_between("the S-N cycle count", self.cycles, 1, 1e15)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Cycles by ascending amplitude. `damage` is the sum of cycles × amplitude ** exponent.

    If `bin_width` is not 0, amplitudes were rounded up to its multiples after `damage` was summed.
    """

    amplitudes: Floats
    cycles: Floats
    exponent: float
    damage: float
    bin_width: float = 0.0

    @classmethod
    def of(
        cls, amplitudes: ArrayLike, cycles: ArrayLike, exponent: float = DEFAULT_EXPONENT
    ) -> Self:
        """A spectrum from counts in any order. Equal amplitudes are pooled."""
        check_between("the exponent", exponent, 1, MAX_EXPONENT)
        levels, counts = pool(np.asarray(amplitudes, float), np.asarray(cycles, float))
        return cls(levels, counts, exponent, float(np.sum(counts * levels**exponent)))

    @property
    def total_cycles(self) -> float:
        return float(self.cycles.sum())

    @property
    def cumulative(self) -> Floats:
        """Cycles at or above each amplitude."""
        return np.cumsum(self.cycles[::-1])[::-1]

    def staircase(self) -> tuple[Floats, Floats]:
        """Cycles and amplitudes at the corners of the cumulative spectrum, for a log axis."""
        # Method 6 can fall back to no cycles at all, which such an axis cannot show.
        shown = self.cumulative > 0
        if not shown.any():
            return np.empty(0), np.empty(0)
        cycles = np.repeat(self.cumulative[shown][::-1], 2)
        amplitudes = np.repeat(self.amplitudes[shown][::-1], 2)
        return np.append(STAIRCASE_START, cycles), np.append(amplitudes, 0.0)

    def equivalent_amplitude(self, cycles: float) -> float:
        """The constant amplitude that does the same damage in so many cycles."""
        return math.pow(self.damage / cycles, 1 / self.exponent) if self.damage > 0 else 0.0

    def equivalent_cycles(self, amplitude: float) -> float:
        """The cycles of this constant amplitude that do the same damage."""
        return self.damage / math.pow(amplitude, self.exponent)

    def life_in_records(self, curve: SnCurve) -> float:
        """How often the record can be repeated until the part fails; infinite without damage."""
        used = self.equivalent_cycles(curve.amplitude)
        return curve.cycles / used if used > 0 else math.inf

    def cycle_percent(self, reference: "Spectrum") -> float | None:
        """Damage against the reference's, or None if that has none."""
        return 100 * self.damage / reference.damage if reference.damage > 0 else None

    def stress_percent(self, reference: "Spectrum") -> float | None:
        """Equivalent amplitude against the reference's, or None if that has none."""
        percent = self.cycle_percent(reference)
        return None if percent is None else 100 * math.pow(percent / 100, 1 / self.exponent)


def pool(levels: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The distinct levels in order, with their summed counts. Those that sum to 0 are left out."""
    distinct, index = np.unique(levels, return_inverse=True)
    sums = np.bincount(index, counts, len(distinct)).astype(np.float64)
    return distinct[sums != 0], sums[sums != 0]

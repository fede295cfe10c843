"""Rising ranges by minimum and maximum class, and the counting methods that follow from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from sharerig.machines.fatigue.reversals import Floats
from sharerig.machines.fatigue.spectrum import DEFAULT_EXPONENT, Spectrum

MEAN_STRESS_FACTOR = 1 / 3


@dataclass(frozen=True)
class RangeStatistics:
    """Means and standard deviations of the rising ranges, in classes."""

    mean_maximum: float
    mean_minimum: float
    mean_range: float
    maximum_deviation: float
    minimum_deviation: float
    range_deviation: float

    @property
    def correlation(self) -> float | None:
        """Between a minimum and the next maximum; None if either never varies."""
        high, low = self.maximum_deviation, self.minimum_deviation
        if min(high, low) < 1e-9:
            return None
        return max(-1.0, min(1.0, (high**2 + low**2 - self.range_deviation**2) / (2 * high * low)))


@dataclass(frozen=True, eq=False)
class RangeMatrix:
    """The filled cells of the matrix: `counts[i]` rises went from `minima[i]` to `maxima[i]`.

    Class k is centred on k × `class_width`. `zero_class` lies on a boundary, such as 4.5.
    """

    minima: Floats
    maxima: Floats
    counts: Floats
    zero_class: float
    class_width: float = 1.0

    @classmethod
    def of(
        cls, cells: Mapping[tuple[int, int], float], zero_class: float, class_width: float = 1.0
    ) -> Self:
        """From counts by (minimum, maximum), as papers print them."""
        minima, maxima = np.array(list(cells), dtype=float).reshape(-1, 2).T
        return cls(minima, maxima, np.array(list(cells.values()), float), zero_class, class_width)

    @property
    def cycles(self) -> float:
        """N1, the number of rising ranges."""
        return float(self.counts.sum())

    @property
    def zero_crossings(self) -> float:
        """N0, the number of rises through the dynamic zero."""
        crossing = (self.minima < self.zero_class) & (self.maxima > self.zero_class)
        return float(self.counts[crossing].sum())

    @property
    def irregularity(self) -> float | None:
        """N0 / N1, or None without cycles."""
        return self.zero_crossings / self.cycles if self.cycles else None

    @property
    def statistics(self) -> RangeStatistics | None:
        """None without cycles."""
        if not self.cycles:
            return None
        series = (self.maxima, self.minima, self.maxima - self.minima)
        means = [float(np.average(x, weights=self.counts)) for x in series]
        deviations = [
            math.sqrt(np.average((x - mean) ** 2, weights=self.counts))
            for x, mean in zip(series, means, strict=True)
        ]
        return RangeStatistics(*means, *deviations)

    def spectra(self, exponent: float = DEFAULT_EXPONENT) -> dict[str, Spectrum]:
        """Methods 1, 2, 3, 6 and 7, in the load's unit."""
        high, low = self.maxima - self.zero_class, self.minima - self.zero_class
        peaks = np.abs(np.concatenate([high, low])) * self.class_width
        ones = np.ones(len(high))
        # What one maximum and one minimum add to the count at their distance from the zero.
        weights = {
            "1": (ones / 2, ones / 2),
            "2": (ones, ones * 0),
            "3": ((high > 0) / 2, (low < 0) / 2),
            "6": (np.sign(high) / 2, -np.sign(low) / 2),
        }
        spectra = {
            method: Spectrum.of(peaks, np.concatenate(pair) * np.tile(self.counts, 2), exponent)
            for method, pair in weights.items()
        }
        spectra["7"] = Spectrum.of((high - low) / 2 * self.class_width, self.counts, exponent)
        return spectra

    def reduced(
        self,
        exponent: float = DEFAULT_EXPONENT,
        mean_stress_factor: float = MEAN_STRESS_FACTOR,
        *,
        about_dynamic_zero: bool = True,
    ) -> Spectrum:
        """Method 11 with the VISCHOM reduction: a share of each mean is added to the amplitude."""
        means = (self.maxima + self.minima) / 2 - (self.zero_class if about_dynamic_zero else 0)
        amplitudes = (self.maxima - self.minima) / 2 + mean_stress_factor * means
        # Rounding pools amplitudes that differ only by the float error of a third.
        amplitudes = np.maximum(amplitudes, 0).round(12)
        return Spectrum.of(amplitudes * self.class_width, self.counts, exponent)

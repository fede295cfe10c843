"""A load's extremes, mean, ASTM E1049 rainflow spectrum and dynamic factor, in one pass."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sharerig.errors import InputError
from sharerig.machines.bounds import check_between
from sharerig.machines.fatigue.reversals import Floats, Rainflow, Reversals
from sharerig.machines.fatigue.spectrum import (
    DEFAULT_EXPONENT,
    MAX_EXPONENT,
    MAX_LOAD,
    Spectrum,
    pool,
)

# A noisy hour has a million distinct amplitudes. Past this many they are listed in bins.
_MAX_LISTED = 1024
_MAX_BINS = 512
# A load that swings about nothing, as a rod's does, has no static part to divide by.
_MAX_FACTOR_OVER_MEAN = 20.0


@dataclass(frozen=True)
class LoadSpectrum:
    """What one pass tells about a load. `gaps` counts the breaks between its samples.

    `peak` is the largest magnitude, and `dynamic_factor` is that over the static load.
    The five figures are None for a record without samples.
    """

    samples: int
    gaps: int
    minimum: float | None
    maximum: float | None
    mean: float | None
    peak: float | None
    dynamic_factor: float | None
    spectrum: Spectrum


def mark_gaps(values: ArrayLike, after_gap: ArrayLike | None = None) -> Floats:
    """The samples as floats, with a NaN put before each one that follows lost samples."""
    samples = np.asarray(values, dtype=np.float64)
    if samples.ndim != 1:
        raise InputError(f"a load record has one dimension, not {samples.ndim}")
    if after_gap is None:
        return samples
    return np.insert(samples, np.flatnonzero(after_gap), math.nan)


class LoadSpectrumCounter:
    """Takes a record in chunks of any size, and needs the same memory however long it is."""

    def __init__(self, exponent: float = DEFAULT_EXPONENT) -> None:
        check_between("the exponent", exponent, 1, MAX_EXPONENT)
        self._exponent = exponent
        self._reversals = Reversals(keep_ends=True)
        self._rainflow = Rainflow()
        self._samples = self._stretches = 0
        self._in_stretch = False
        self._minimum, self._maximum = math.inf, -math.inf
        self._sum = self._damage = self._bin_width = 0.0
        self._amplitudes: Floats = np.empty(0)
        self._cycles: Floats = np.empty(0)

    def add(self, values: ArrayLike, after_gap: ArrayLike | None = None) -> None:
        """Count the next samples. NaN marks a gap, and so does True in `after_gap`."""
        samples = mark_gaps(values, after_gap)
        if not len(samples):
            return
        present = ~np.isnan(samples)
        if present.any():
            self._survey(samples[present])
        self._stretches += int(np.sum(present & ~np.append(self._in_stretch, present[:-1])))
        self._in_stretch = bool(present[-1])
        self._count(self._reversals.add(samples))

    def finish(self, static_load: float | None = None) -> LoadSpectrum:
        """End the record. The static load is the time mean unless it is given."""
        end = np.array([math.nan])
        self._count(np.append(self._reversals.add(end), end))
        spectrum = Spectrum(
            self._amplitudes, self._cycles, self._exponent, self._damage, self._bin_width
        )
        if not self._samples:
            return LoadSpectrum(0, 0, None, None, None, None, None, spectrum)
        mean = self._sum / self._samples
        peak = max(-self._minimum, self._maximum)
        if static_load is None and peak <= _MAX_FACTOR_OVER_MEAN * abs(mean):
            static_load = mean
        return LoadSpectrum(
            samples=self._samples,
            gaps=self._stretches - 1,
            minimum=self._minimum,
            maximum=self._maximum,
            mean=mean,
            peak=peak,
            dynamic_factor=peak / abs(static_load) if static_load else None,
            spectrum=spectrum,
        )

    def _survey(self, samples: Floats) -> None:
        self._minimum = min(self._minimum, float(samples.min()))
        self._maximum = max(self._maximum, float(samples.max()))
        extreme = max(self._minimum, self._maximum, key=abs)
        if abs(extreme) > MAX_LOAD:
            raise InputError(
                f"a load of {extreme:g} is beyond the limit of {MAX_LOAD:g}. "
                "If it is a logger's mark for overload, make it a gap"
            )
        self._samples += len(samples)
        self._sum += float(samples.sum())

    def _count(self, points: Floats) -> None:
        ranges, counts = self._rainflow.add(points)
        if not len(ranges):
            return
        self._damage += float(np.sum(counts * (ranges / 2) ** self._exponent))
        amplitudes = np.concatenate([self._amplitudes, _without_float_error(ranges / 2)])
        cycles = np.concatenate([self._cycles, counts])
        if self._bin_width or len(np.unique(amplitudes)) > _MAX_LISTED:
            # Bins of a power of two merge exactly as they grow, so chunking cannot change them.
            self._bin_width = 2.0 ** math.ceil(math.log2(amplitudes.max() / _MAX_BINS))
            amplitudes = np.ceil(amplitudes / self._bin_width) * self._bin_width
        self._amplitudes, self._cycles = pool(amplitudes, cycles)


def _without_float_error(amplitudes: Floats) -> Floats:
    """Round to ten digits, so that 0.3 − 0.1 and 0.4 − 0.2 are listed as one amplitude."""
    digits = 9 - np.floor(np.log10(np.maximum(amplitudes, 1e-290)))
    scale = 10.0 ** np.maximum(digits, 0)
    rounded: Floats = np.round(amplitudes * scale) / scale
    return rounded


def load_spectrum(
    chunks: Iterable[Mapping[str, NDArray[Any]]], column: str, *, static_load: float | None = None
) -> LoadSpectrum:
    """Spectrum and dynamic factor of one column of a recording's chunks."""
    counter = LoadSpectrumCounter()
    for chunk in chunks:
        counter.add(chunk[column], chunk.get("after_gap"))
    return counter.finish(static_load)

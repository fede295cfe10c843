"""Counts one load record by every method."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from sharerig.machines.bounds import check_between
from sharerig.machines.fatigue.classed import (
    RECOMMENDED_CLASSES,
    ClassedCounter,
    choose_class_width,
)
from sharerig.machines.fatigue.matrix import MEAN_STRESS_FACTOR, RangeMatrix
from sharerig.machines.fatigue.spectrum import DEFAULT_EXPONENT, MAX_EXPONENT, MAX_LOAD, Spectrum
from sharerig.machines.fatigue.unclassed import LoadSpectrum, LoadSpectrumCounter, mark_gaps

# By Procházka's numbers. "11z" and "astm" are not among his eight.
METHODS = {
    "1": "All peaks",
    "2": "Maxima, mirrored",
    "3": "Maxima above, minima below",
    "5": "Largest peak between crossings",
    "6": "Level crossings",
    "7": "Ranges",
    "10": "Full cycles",
    "11": "Ranges with means (VISCHOM)",
    "11z": "VISCHOM about no load",
    "astm": "Rainflow without classes",
}
_CHUNK_SAMPLES = 1 << 18


@dataclass(frozen=True)
class CycleCount:
    """A record's spectra, keyed as `METHODS` is, with amplitudes in the load's unit."""

    load: LoadSpectrum
    classes: int
    matrix: RangeMatrix
    spectra: dict[str, Spectrum]
    warnings: tuple[str, ...]

    @property
    def zero(self) -> float:
        """The dynamic zero that was used: the class boundary nearest to the one asked for."""
        return self.matrix.zero_class * self.matrix.class_width


def count_cycles(
    values: ArrayLike,
    *,
    class_width: float | None = None,
    zero: float | None = None,
    exponent: float = DEFAULT_EXPONENT,
    mean_stress_factor: float = MEAN_STRESS_FACTOR,
) -> CycleCount:
    """Count a record that is in memory. NaN marks a gap.

    The default class width gives 11 to 18 classes, and the default zero is the time mean.
    """
    samples = mark_gaps(values)
    return count_chunks(
        lambda: (samples[i : i + _CHUNK_SAMPLES] for i in range(0, len(samples), _CHUNK_SAMPLES)),
        class_width=class_width,
        zero=zero,
        exponent=exponent,
        mean_stress_factor=mean_stress_factor,
    )


def count_chunks(
    read: Callable[[], Iterable[ArrayLike]],
    *,
    class_width: float | None = None,
    zero: float | None = None,
    exponent: float = DEFAULT_EXPONENT,
    mean_stress_factor: float = MEAN_STRESS_FACTOR,
) -> CycleCount:
    """As `count_cycles`, for a record of any length.

    `read` gives its chunks, and is called twice: the classes depend on the whole record.
    """
    check_settings(class_width, zero, exponent, mean_stress_factor)
    unclassed = LoadSpectrumCounter(exponent)
    for chunk in read():
        unclassed.add(chunk)
    load = unclassed.finish()

    minimum, maximum = load.minimum or 0.0, load.maximum or 0.0
    width = class_width or choose_class_width(minimum, maximum)
    classed = ClassedCounter(minimum, maximum, width, (load.mean or 0.0) if zero is None else zero)
    for chunk in read():
        classed.add(mark_gaps(chunk))
    matrix, excursions, full_cycles = classed.finish(exponent)

    spectra = matrix.spectra(exponent) | {
        "5": excursions,
        "10": full_cycles,
        "11": matrix.reduced(exponent, mean_stress_factor),
        "11z": matrix.reduced(exponent, mean_stress_factor, about_dynamic_zero=False),
        "astm": load.spectrum,
    }
    warnings = _warnings(load, classed.classes, matrix, zero)
    return CycleCount(load, classed.classes, matrix, {m: spectra[m] for m in METHODS}, warnings)


def check_settings(
    class_width: float | None, zero: float | None, exponent: float, mean_stress_factor: float
) -> None:
    """Refuse what can be refused before a long record is read."""
    if class_width is not None:
        check_between("the class width", class_width, 1 / MAX_LOAD, MAX_LOAD)
    if zero is not None:
        check_between("the zero", zero, -MAX_LOAD, MAX_LOAD)
    check_between("the mean-stress factor", mean_stress_factor, 0, 1)
    check_between("the exponent", exponent, 1, MAX_EXPONENT)


def _warnings(
    load: LoadSpectrum, classes: int, matrix: RangeMatrix, zero: float | None
) -> tuple[str, ...]:
    if load.minimum is None or load.maximum is None:
        return ("The record is empty, so there are no cycles.",)
    warnings = []
    if load.gaps:
        warnings.append(
            f"The record has {load.gaps} gap{'s' * (load.gaps > 1)}. Each unbroken stretch is "
            "counted by itself, and no cycle spans a gap."
        )
    if load.minimum == load.maximum:
        return (*warnings, "The record is flat, so there are no cycles.")
    if not matrix.cycles:
        warnings.append(
            "No minimum is followed by a maximum in another class, so method 1 finds no cycle to "
            "compare with. Only rainflow without classes counts the first and last sample."
        )
    fewest, most = RECOMMENDED_CLASSES
    if not fewest <= classes <= most:
        warnings.append(
            f"The paper recommends {fewest} to {most} classes, and this width gives {classes}. "
            f"A width of {choose_class_width(load.minimum, load.maximum):g} fits."
        )
    if zero is not None:
        used = matrix.zero_class * matrix.class_width
        if abs(used - zero) > 1e-6 * matrix.class_width:
            warnings.append(f"The zero was moved from {zero:g} to the class boundary {used:g}.")
        if not load.minimum <= zero <= load.maximum:
            warnings.append("The load never reaches the zero, which inflates methods 1 to 6.")
    return tuple(warnings)

"""Doubles, misses and evenness of a potato planter, after J. Cíglová and P. Weig (1972)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sharerig.errors import InputError
from sharerig.machines.bounds import check_between

__all__ = ["PlanterTest", "Planting", "Tally", "evaluate_planting"]

CLASS_WIDTH_M = 0.05
CLASSES = 20
# A difference of two decimal positions misses the boundary that it lies on by a rounding error.
_SLACK_M = 1e-9
_MAX_POSITION_M = 1e5

_Spacings = NDArray[np.float64]
_Windows = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Tally:
    """The counts that add up from section to section."""

    spacings: int
    doubles: int
    triples: int
    gdr_doubles: int
    single_misses: int
    double_misses: int
    longer_misses: int

    @property
    def theoretical_spacings(self) -> int:
        """The spacings there would be without doubles and misses: the paper's n′."""
        missed = self.single_misses + 2 * self.double_misses + 3 * self.longer_misses
        return self.spacings - self.doubles - 2 * self.triples + missed


@dataclass(frozen=True)
class Planting:
    """The figures of one section or of the whole test. Dicts are keyed `csn`, `atp` and `gdr`."""

    counts: Tally
    length_m: float
    mean_spacing_m: float
    theoretical_spacings: int
    theoretical_spacing_m: float
    spacing_ratio_percent: float
    planted_ratio: float
    doubles_and_triples_percent: float
    gdr_doubles_percent: float
    single_misses_percent: float
    double_misses_percent: float
    longer_misses_percent: float
    even: dict[str, int]
    evenness_percent: dict[str, float]
    faulty: dict[str, int]


@dataclass(frozen=True)
class PlanterTest:
    """`histogram` counts all spacings in 20 classes of 5 cm; the last is open above."""

    sections: tuple[Planting, ...]
    whole: Planting
    even_windows_m: _Windows
    histogram: tuple[int, ...]
    histogram_percent: tuple[float, ...]
    warnings: tuple[str, ...]


def evaluate_planting(
    positions_m: Sequence[ArrayLike], tuber_size_m: float, set_spacing_m: float
) -> PlanterTest:
    """Rate a test from each section's tuber positions, in order along the row."""
    check_between("tuber_size_m", tuber_size_m, 0.001, 0.5)
    check_between("set_spacing_m", set_spacing_m, 0.01, 5)
    if 2 * tuber_size_m >= set_spacing_m:
        raise InputError(
            f"set_spacing_m ({set_spacing_m:g}) must be more than twice tuber_size_m "
            f"({tuber_size_m:g}), or every correct spacing counts as a double"
        )
    if not len(positions_m):
        raise InputError("there is no section: give the tuber positions of at least one")
    sections = [_spacings(each, number) for number, each in enumerate(positions_m, 1)]
    tallies = [_tally(each, tuber_size_m, set_spacing_m) for each in sections]
    for number, tally in enumerate(tallies, 1):
        if tally.theoretical_spacings <= 0:
            raise InputError(
                f"section {number}: every spacing is a double, so there is nothing to rate. "
                "Check the unit of the positions, and tuber_size_m"
            )
    # Doubles are tallied by section, so that no triple forms across the end of one.
    total = Tally(*(sum(getattr(each, f.name) for each in tallies) for f in fields(Tally)))
    pooled = np.concatenate(sections)
    spacing_m = float(pooled.sum()) / total.theoretical_spacings
    windows = _even_windows(spacing_m)
    faulty_range_m = (2 * tuber_size_m, 1.5 * spacing_m)
    classes = np.minimum((pooled + _SLACK_M) // CLASS_WIDTH_M, CLASSES - 1).astype(int)
    histogram = np.bincount(classes, minlength=CLASSES)
    return PlanterTest(
        sections=tuple(
            _rate(each, tally, windows, faulty_range_m)
            for each, tally in zip(sections, tallies, strict=True)
        ),
        whole=_rate(pooled, total, windows, faulty_range_m),
        even_windows_m=windows,
        histogram=tuple(histogram.tolist()),
        histogram_percent=tuple((100 * histogram / len(pooled)).tolist()),
        warnings=_warnings(len(sections), spacing_m, set_spacing_m),
    )


def _spacings(positions_m: ArrayLike, section: int) -> _Spacings:
    positions = np.asarray(positions_m, dtype=np.float64)
    if positions.ndim != 1 or len(positions) < 2:
        raise InputError(f"section {section} needs the positions of at least two tubers")
    if not np.all(np.abs(positions) <= _MAX_POSITION_M):
        raise InputError(f"section {section}: positions must be within {_MAX_POSITION_M:g} m of 0")
    spacings = np.diff(positions)
    if len(falls := np.flatnonzero(spacings < 0)):
        at = int(falls[0])
        raise InputError(
            f"section {section}: tuber {at + 2} at {positions[at + 1]:g} m lies before tuber "
            f"{at + 1} at {positions[at]:g} m. Give positions along the row in order, not spacings"
        )
    return spacings


def _between(spacings: _Spacings, above_m: float, up_to_m: float) -> NDArray[np.bool_]:
    return (spacings > above_m + _SLACK_M) & (spacings <= up_to_m + _SLACK_M)


def _tally(spacings: _Spacings, tuber_size_m: float, set_spacing_m: float) -> Tally:
    short = _between(spacings, -math.inf, 2 * tuber_size_m)
    edges = np.flatnonzero(np.diff(short, prepend=False, append=False))
    runs = edges[1::2] - edges[::2]

    def count(above: float, up_to: float) -> int:
        return int(_between(spacings, above * set_spacing_m, up_to * set_spacing_m).sum())

    return Tally(
        spacings=len(spacings),
        doubles=int((runs % 2).sum()),
        triples=int((runs // 2).sum()),
        gdr_doubles=count(-math.inf, 0.5),
        single_misses=count(1.5, 2.5),
        double_misses=count(2.5, 3.5),
        longer_misses=count(3.5, math.inf),
    )


def _even_windows(spacing_m: float) -> _Windows:
    """Both ends are cut down to whole centimetres, as in the paper's table."""

    def cut(length_m: float) -> float:
        return max(0, math.floor(100 * (length_m + _SLACK_M))) / 100

    tolerances_m = {"csn": 0.05, "atp": 0.07, "gdr": 0.2 * spacing_m}
    return {name: (cut(spacing_m - t), cut(spacing_m + t)) for name, t in tolerances_m.items()}


def _rate(
    spacings: _Spacings, tally: Tally, windows: _Windows, faulty_range_m: tuple[float, float]
) -> Planting:
    length_m, theoretical = float(spacings.sum()), tally.theoretical_spacings
    per_place = 100 / (theoretical + 1)
    inside = {
        name: (spacings >= low - _SLACK_M) & (spacings <= high + _SLACK_M)
        for name, (low, high) in windows.items()
    }
    single = _between(spacings, *faulty_range_m)
    return Planting(
        counts=tally,
        length_m=length_m,
        mean_spacing_m=length_m / tally.spacings,
        theoretical_spacings=theoretical,
        theoretical_spacing_m=length_m / theoretical,
        spacing_ratio_percent=100 * theoretical / tally.spacings,
        planted_ratio=(tally.spacings + 1) / (theoretical + 1),
        doubles_and_triples_percent=(tally.doubles + tally.triples) * per_place,
        gdr_doubles_percent=tally.gdr_doubles * per_place,
        single_misses_percent=tally.single_misses * per_place,
        double_misses_percent=tally.double_misses * per_place,
        longer_misses_percent=tally.longer_misses * per_place,
        even={name: int(even.sum()) for name, even in inside.items()},
        evenness_percent={name: 100 * int(e.sum()) / theoretical for name, e in inside.items()},
        faulty={name: int((single & ~even).sum()) for name, even in inside.items()},
    )


def _warnings(sections: int, spacing_m: float, set_spacing_m: float) -> tuple[str, ...]:
    warnings = []
    if sections != 3:
        warnings.append(f"The paper's test has three sections, and this one has {sections}.")
    if abs(spacing_m / set_spacing_m - 1) > 0.2:
        warnings.append(
            f"The theoretical spacing, {spacing_m:.3g} m, is more than 20 % from the set spacing, "
            "so misses may be miscounted. Check set_spacing_m and the unit of the positions."
        )
    return tuple(warnings)

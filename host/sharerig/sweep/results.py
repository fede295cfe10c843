"""What a sweep measured at each value, and what follows from it."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike

import numpy as np

from sharerig.errors import InputError
from sharerig.files.plan import Sweep
from sharerig.machines.share_spring import resonant_stiffness_n_m
from sharerig.recording import Recording, RunInfo, open_recording
from sharerig.recording.rows import Array
from sharerig.sweep.optimum import Optimum, computed_optimum
from sharerig.sweep.visits import Visit, finished_visits, limits_within, read_visits, turns_within

FIGURES = (
    "frequency_hz",
    "amplitude_mm",
    "throw_number",
    "release_angle_deg",
    "rod_power_w",
    "mean_draft_n",
    "oscillating_mass_kg",
)
# A drive that touches its torque limit once a turn still holds the value.
_HARMLESS_LIMITS = ("torque",)


def known(values: Array) -> Array:
    """Without those that the rig could not measure."""
    kept: Array = values[np.isfinite(values)]
    return kept


def mean_of(values: Array) -> float:
    """NaN unless most are known: the few that are would not be a fair sample."""
    kept = known(values)
    return float(kept.mean()) if 2 * len(kept) > len(values) else math.nan


@dataclass(frozen=True)
class SweptValue:
    """`passes` has the turns of each finished measurement, by column.

    With `limits`, the rig was held back or still on its way, so it was not at this value.
    """

    value: float
    passes: list[dict[str, Array]]
    limits: tuple[str, ...]

    def turns(self, column: str) -> Array:
        return np.concatenate([turns[column] for turns in self.passes])

    def mean(self, column: str) -> float:
        return mean_of(self.turns(column))

    def deviation(self, column: str) -> float:
        """The standard deviation from turn to turn."""
        values = known(self.turns(column))
        return float(values.std(ddof=1)) if len(values) > 1 else math.nan

    def standard_error(self, column: str) -> float:
        """Of the mean: from the turns, or from the passes if they differ by more."""
        count = len(known(self.turns(column)))
        error = self.deviation(column) / math.sqrt(max(count, 1))
        means = known(np.array([mean_of(turns[column]) for turns in self.passes]))
        if len(means) > 1:
            error = max(error, float(means.std(ddof=1)) / math.sqrt(len(means)))
        return error


@dataclass(frozen=True)
class SweepResult:
    """`values` ascend, and lack those not measured. A figure that cannot be had is None."""

    sweep: Sweep
    values: list[SweptValue]
    missing_points: int
    optimum: Optimum | None
    spring_n_mm: float

    @property
    def reached(self) -> list[SweptValue]:
        """The values that the rig held. Only these count in the figures below."""
        return [value for value in self.values if not value.limits]

    @property
    def least_power(self) -> SweptValue | None:
        measured = [value for value in self.reached if math.isfinite(value.mean("rod_power_w"))]
        return min(measured, key=lambda value: value.mean("rod_power_w"), default=None)

    @property
    def oscillating_mass_kg(self) -> float | None:
        """The median over the values."""
        masses_kg = known(np.array([value.mean("oscillating_mass_kg") for value in self.reached]))
        mass_kg = float(np.median(masses_kg)) if len(masses_kg) else 0.0
        return mass_kg if mass_kg > 0 else None

    @property
    def resonance_hz(self) -> float | None:
        """Of the rig file's spring with the measured mass."""
        if not self.spring_n_mm or (mass_kg := self.oscillating_mass_kg) is None:
            return None
        return math.sqrt(self.spring_n_mm * 1000 / mass_kg) / math.tau

    @property
    def resonance_value(self) -> float | None:
        """The swept value at which the crank turns at `resonance_hz`."""
        resonance_hz = self.resonance_hz
        if resonance_hz is None or self.sweep.parameter == "frequency_hz":
            return resonance_hz
        pairs = [(value.mean("frequency_hz"), value.value) for value in self.reached]
        frequencies_hz, values = np.array(sorted(p for p in pairs if math.isfinite(p[0]))).T
        varies = np.ptp(frequencies_hz) > 0.01 * resonance_hz
        if not (varies and frequencies_hz[0] <= resonance_hz <= frequencies_hz[-1]):
            return None
        return float(np.interp(resonance_hz, frequencies_hz, values))

    @property
    def working_hz(self) -> float | None:
        """The frequency of the computed optimum, or else of the least power."""
        if self.optimum is not None:
            return self.optimum.frequency_hz
        return None if self.least_power is None else self.least_power.mean("frequency_hz")

    @property
    def recommended_spring_n_mm(self) -> float | None:
        """The stiffness that is in resonance at `working_hz`."""
        return None if self.working_hz is None else self.spring_for(self.working_hz)

    def spring_for(self, frequency_hz: float) -> float | None:
        """In N/mm."""
        mass_kg = self.oscillating_mass_kg
        return None if mass_kg is None else resonant_stiffness_n_m(mass_kg, frequency_hz) / 1000


def gather_sweep(
    info: RunInfo, visits: Iterable[Visit], turns: dict[str, Array], status: dict[str, Array]
) -> SweepResult | None:
    """From tables that are read already. None if the plan has no sweep."""
    if info.plan is None or info.plan.sweep is None:
        return None
    finished = {visit.step: visit for visit in finished_visits(info.plan, visits)}
    passes: dict[float, list[dict[str, Array]]] = defaultdict(list)
    bits: dict[float, int] = defaultdict(int)
    missing = 0
    for point in info.plan.sweep_points():
        if (visit := finished.get(point.measure_step)) is None:
            missing += 1
            continue
        rows = turns_within(turns, visit, info.rate_hz)
        passes[point.value].append({name: turns[name][rows] for name in FIGURES})
        bits[point.value] |= limits_within(status, visit)
    harmless = sum(info.table.code("limit", name) for name in _HARMLESS_LIMITS)
    values = [
        SweptValue(value, passes[value], info.table.flag_names("limit", bits[value] & ~harmless))
        for value in sorted(passes)
    ]
    optimum = computed_optimum(info.rig, info.plan, info.plan.sweep)
    return SweepResult(info.plan.sweep, values, missing, optimum, info.rig.spring.stiffness_n_mm)


def read_sweep(recording: Recording | str | PathLike[str]) -> SweepResult:
    """The figures that a report shows of a recorded sweep."""
    if not isinstance(recording, Recording):
        recording = open_recording(recording)
    result = gather_sweep(
        recording.info,
        read_visits(recording),
        recording.read("turns", ["time_s", "samples", *FIGURES]),
        recording.read("status", ["time_s", "limits"]),
    )
    if result is None:
        raise InputError(f"{recording.path}: its plan has no [sweep]. Name a sweep's recording")
    return result

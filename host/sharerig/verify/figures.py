"""The firmware's figures for each turn, against the same figures in floats from its samples."""

import math

import numpy as np

from sharerig.recording import RunInfo
from sharerig.verify.crossing import find_crossings
from sharerig.verify.tally import Criterion, Floats, Observer, Tally, largest
from sharerig.verify.turns import FORCES, Turns
from sharerig.verify.verdict import Check

_FIRMWARE = "The firmware's sums are wrong. Flash it again, and report it if that does not help"
_TURN = "a whole turn"
_FAST = "an ADS131M04"

# docs/verify.md gives the reason for each limit.
CRITERIA = tuple(
    Criterion(name, f"Per-turn {title}", limit, unit, _FIRMWARE, needs)
    for name, title, limit, unit, needs in (
        ("turn_motion", "frequency, amplitude and throw number", 100.0, "ppm", _TURN),
        ("turn_phase", "phase error", 1e-5, "deg", _TURN),
        ("turn_forces", "mean and peak forces", 0.001, "N", f"{_TURN} and a load cell"),
        ("turn_release", "release angle", 0.02, "deg", f"a release, a normal cell and {_FAST}"),
        ("turn_work", "work, power and rod harmonic", 0.3, "%", f"a rod cell and {_FAST}"),
        ("turn_mass", "mass, coupled soil and resonance", 0.3, "%", f"a rod cell and {_FAST}"),
    )
)


class FigureChecks:
    def __init__(self, info: RunInfo, observe: Observer | None) -> None:
        self._rig = info.rig
        self._has_fast_adc = info.rig.load_cells.adc == "ads131m04"
        self._tallies = {criterion.name: Tally(criterion, observe) for criterion in CRITERIA}

    def checks(self) -> list[Check]:
        return [tally.check() for tally in self._tallies.values()]

    def feed(self, turns: Turns) -> None:
        errors = {
            "turn_motion": self._motion_ppm(turns),
            "turn_phase": _miss(turns, "phase_error_deg", turns.mean(turns["phase_error_deg"])),
            "turn_forces": self._forces_n(turns),
        }
        if self._has_fast_adc and self._rig.load_cells.normal:
            errors["turn_release"] = _release_miss_deg(turns)
        if self._has_fast_adc and self._rig.load_cells.rod:
            errors["turn_work"], errors["turn_mass"] = self._rod_percent(turns)
        for name, values in errors.items():
            self._tallies[name].add(turns.times_s, values)

    def _motion_ppm(self, turns: Turns) -> Floats:
        number = turns.throw_number
        return 1e6 * largest(
            _miss(turns, "frequency_hz", turns.frequency_hz) / turns.frequency_hz,
            _miss(turns, "amplitude_mm", turns.amplitude_mm) / turns.amplitude_mm,
            _miss(turns, "throw_number", number) / np.maximum(number, 0.1),
        )

    def _forces_n(self, turns: Turns) -> Floats:
        misses = [_miss(turns, f"mean_{name}", turns.mean(turns[name])) for name in FORCES]
        if self._has_fast_adc:
            for name in FORCES:
                values = np.abs(turns[name]) if name == "rod_force_n" else turns[name]
                misses.append(_miss(turns, f"peak_{name}", turns.peak(values)))
        return largest(*misses)

    def _rod_percent(self, turns: Turns) -> tuple[Floats, Floats]:
        """Sums that may cancel to nothing are judged against the force that went into them."""
        motion, rig = turns.motion, self._rig
        weighted = turns["rod_force_n"] * turns.swept_rad
        work_j = np.add.reduceat(weighted * motion.slope_m, turns.starts)
        cosine_n = np.add.reduceat(weighted * motion.cosine, turns.starts) / math.pi
        sine_n = np.add.reduceat(weighted * motion.sine, turns.starts) / math.pi
        # The second term is for the rounding of each sample's part, which is up to 2 mN.
        size_n = turns.peak(np.abs(turns["rod_force_n"])) + turns.counts
        size_j = size_n * math.pi * turns.amplitude_mm / 1000
        work = largest(
            _miss(turns, "rod_work_j", work_j) / size_j,
            _miss(turns, "rod_power_w", work_j * turns.frequency_hz)
            / (size_j * turns.frequency_hz),
            _miss(turns, "rod_cosine_n", cosine_n) / size_n,
            _miss(turns, "rod_sine_n", sine_n) / size_n,
        )

        cosine_m, sine_m = turns.travel_harmonic_m
        stiffness_n_m = (cosine_n * cosine_m + sine_n * sine_m) / (cosine_m**2 + sine_m**2)
        spring_n_m, omega2 = rig.spring.stiffness_n_mm * 1000, (math.tau * turns.frequency_hz) ** 2
        mass_kg = (spring_n_m - stiffness_n_m) / omega2
        size_kg = (spring_n_m + size_n / np.hypot(cosine_m, sine_m)) / omega2
        # A slow crank's figure may be beyond its format, and is then rightly unavailable.
        mass_kg[np.abs(mass_kg) + size_kg / 100 > 2**14] = np.nan
        resonant_kg = spring_n_m / (math.tau * turns.reported["resonance_hz"]) ** 2
        resonates = (mass_kg > size_kg / 100) & (spring_n_m > 0)
        mass = largest(
            _miss(turns, "oscillating_mass_kg", mass_kg),
            _miss(turns, "coupled_soil_kg", mass_kg - rig.share.mass_kg),
            np.where(resonates, np.nan_to_num(resonant_kg) - mass_kg, np.nan),
        )
        return 100 * work, 100 * mass / size_kg


def _miss(turns: Turns, name: str, exact: Floats) -> Floats:
    """A figure that the firmware owes and has not given counts as zero."""
    misses: Floats = np.nan_to_num(turns.reported[name]) - exact
    return misses


def _release_miss_deg(turns: Turns) -> Floats:
    """The firmware rightly gives no release where the landing hides it."""
    found = find_crossings(turns)
    misses = turns.reported["release_angle_deg"] - np.degrees(np.nan_to_num(found.angle_rad))
    # The firmware interpolates in steps of 0.5 mN, which show in a fall of a few of them.
    rounding_deg = np.nan_to_num(np.degrees(found.step_rad) * np.minimum(0.001 / found.fall_n, 1))
    beyond_rounding: Floats = misses - np.clip(misses, -rounding_deg, rounding_deg)
    return beyond_rounding

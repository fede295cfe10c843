"""Every regime that the firmware solved in fixed point, against the float model."""

import math

import numpy as np

from sharerig.errors import InputError
from sharerig.models import regime as model
from sharerig.recording import RunInfo
from sharerig.recording.rows import Rows
from sharerig.verify.motion import unit_throw_number
from sharerig.verify.tally import Criterion, Floats, Observer, Tally, largest
from sharerig.verify.verdict import Check

_FIRMWARE = (
    "The firmware's arithmetic is wrong. Flash it again, and report it if that does not help"
)
_NEEDS = "a rig that ran above its minimum speed"
# The first two are the solver's promise.
REGIME = Criterion(
    "regime", "Fixed-point frequency, amplitude and throw number", 100.0, "ppm", _FIRMWARE, _NEEDS
)
ANGLES = Criterion(
    "regime_angles", "Fixed-point throw and share angle", 0.01, "deg", _FIRMWARE, _NEEDS
)
TARGET = Criterion(
    "regime_limits", "Targets within the rig's limits", 100.0, "ppm", _FIRMWARE, "an armed rig"
)

_SOLVED = ("frequency_hz", "amplitude_mm", "throw_number")
_GIVEN = ("mode", "speed_m_s", "share_angle_deg", "throw_angle_deg", *_SOLVED)
_LARGEST_WORD = 2**30 - 1


class RegimeChecks:
    def __init__(self, info: RunInfo, observe: Observer | None) -> None:
        self._table, self._rig = info.table, info.rig
        self._modes = {
            info.table.code("mode", name): name
            for name in ("design", "frequency", "stroke", "manual")
        }
        self._tallies = [Tally(criterion, observe) for criterion in (REGIME, ANGLES, TARGET)]

    def checks(self) -> list[Check]:
        return [tally.check() for tally in self._tallies]

    def feed(self, regimes: Rows) -> None:
        if not regimes.size:
            return
        solved = regimes["solved"] != 0
        exact = np.full((regimes.size, 4), np.nan)
        exact[solved] = self._solve_all(np.column_stack([regimes[key] for key in _GIVEN])[solved])
        values, angles, targets = self._tallies
        errors = [_error_ppm(regimes, name, exact[:, index]) for index, name in enumerate(_SOLVED)]
        values.add(regimes["time_s"], largest(*errors))
        share_deg = np.where(solved, regimes["share_angle_deg"], np.nan)
        angles.add(
            regimes["time_s"],
            largest(
                regimes["throw_angle_deg"] - exact[:, 3],
                share_deg - self._rig.share.share_angle_deg,
            ),
        )
        targets.add(regimes["time_s"], self._target_errors_ppm(regimes, solved))

    def _solve_all(self, given: Floats) -> Floats:
        """At a steady speed the same regime comes a hundred times a second: solve it once."""
        changed = np.any(np.diff(given, axis=0, prepend=np.nan) != 0, axis=1)
        solutions = np.array([self._solve(*row) for row in given[changed].tolist()]).reshape(-1, 4)
        exact: Floats = solutions[np.cumsum(changed) - 1]
        return exact

    def _solve(
        self,
        mode_code: float,
        speed_m_s: float,
        share_deg: float,
        throw_deg: float,
        frequency_hz: float,
        amplitude_mm: float,
        number: float,
    ) -> tuple[float, float, float, float]:
        """Frequency, amplitude, throw number and throw angle, from those that the mode gives."""
        mode = self._modes.get(int(mode_code))
        share_rad, throw_rad = math.radians(share_deg), math.radians(throw_deg)
        amplitude_m, built_deg = amplitude_mm / 1000, self._rig.share.throw_angle_deg
        try:
            if mode == "design":
                found = model.solve_design(speed_m_s, share_rad, amplitude_m, number)
                return found.frequency_hz, amplitude_mm, number, math.degrees(found.throw_angle_rad)
            if mode == "stroke":
                found = model.solve_stroke(speed_m_s, share_rad, throw_rad, number)
                return found.frequency_hz, found.amplitude_m * 1000, number, built_deg
            if mode == "frequency":
                found = model.solve_frequency(speed_m_s, share_rad, amplitude_m, throw_rad)
                return found.frequency_hz, amplitude_mm, found.throw_number, built_deg
            if mode == "manual":
                number = model.throw_number(amplitude_m, frequency_hz, share_rad, throw_rad)
                return frequency_hz, amplitude_mm, number, built_deg
        except (InputError, ZeroDivisionError):
            pass
        # The firmware claims a solution where there is none.
        return 0.0, 0.0, 0.0, 0.0

    def _target_errors_ppm(self, regimes: Rows, solved: Floats) -> Floats:
        """The targets are the regime's, or the limit's that the firmware names."""
        rig, amplitude_mm = self._rig, regimes["limited_amplitude_mm"]
        wanted_hz = np.where(solved, regimes["frequency_hz"], rig.control.idle_frequency_hz)
        wanted_hz = np.minimum(wanted_hz, rig.limits.max_frequency_hz)
        highest_hz = np.minimum(wanted_hz, self._throw_limit_hz(amplitude_mm))
        # While the stroke is still longer than its target, the throw limit is that much lower.
        throw_limited = regimes["limits"] & self._table.code("limit", "throw_number") != 0
        longest_mm = np.full(regimes.size, 1.1 * rig.stroke.max_mm)
        lowest_hz = np.where(throw_limited, self._throw_limit_hz(longest_mm), highest_hz)
        allowed_hz = np.clip(regimes["limited_frequency_hz"], lowest_hz, highest_hz)
        allowed_mm = np.where(solved, regimes["amplitude_mm"], amplitude_mm)
        allowed_mm = np.clip(allowed_mm, rig.stroke.min_mm, rig.stroke.max_mm)
        return largest(
            _error_ppm(regimes, "limited_frequency_hz", allowed_hz),
            _error_ppm(regimes, "limited_amplitude_mm", allowed_mm),
        )

    def _throw_limit_hz(self, amplitudes_mm: Floats) -> Floats:
        per_hz2 = unit_throw_number(self._rig) * amplitudes_mm
        return np.sqrt(self._rig.limits.max_throw_number / per_hz2)


def _error_ppm(regimes: Rows, name: str, exact: Floats) -> Floats:
    """A value of few bits is judged as one of 2**16, and an overflow must give the largest word."""
    resolution = regimes.scale(name) or 1.0
    exact = np.where(regimes["overflow"], np.minimum(exact, _LARGEST_WORD * resolution), exact)
    errors: Floats = 1e6 * (regimes[name] - exact) / np.maximum(exact, resolution * 2**16)
    return errors

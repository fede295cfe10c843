"""Where a rig may run, over amplitude and frequency, and where its throw is vertical."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from sharerig.files.rig import RigFile
from sharerig.files.rig_tables import MAX_SPEED_M_S
from sharerig.models import regime
from sharerig.models.crank import SliderCrank

_POINTS = 48
_STANDING_M_S = 0.01


class RegimeMap:
    def __init__(self, rig: RigFile) -> None:
        self._rig = rig
        self._share_rad = math.radians(rig.share.share_angle_deg)
        self._throw_rad = math.radians(rig.share.throw_angle_deg)
        self._amplitudes_m = np.linspace(0.6 * rig.stroke.min_mm, 1.2 * rig.stroke.max_mm, _POINTS)
        self._amplitudes_m /= 1000

    def background(self) -> dict[str, Any]:
        """The parts that the rig file decides."""
        rig = self._rig
        at_1_hz = regime.throw_number(1.0, 1.0, self._share_rad, self._throw_rad)
        lift_off_hz = 1 / np.sqrt(at_1_hz * self._amplitudes_m)
        limit_hz = lift_off_hz * math.sqrt(rig.limits.max_throw_number)
        return {
            "amplitude_mm": self._amplitudes_m * 1000,
            "lift_off_hz": lift_off_hz,
            "long_flight_hz": lift_off_hz * math.sqrt(regime.MAX_THROW_NUMBER),
            "limit_hz": np.minimum(limit_hz, rig.limits.max_frequency_hz),
            "top_hz": 1.15 * rig.limits.max_frequency_hz,
        }

    def vertical_throw_hz(self, speed_m_s: float) -> list[float] | None:
        """For each amplitude of the background. None while the machine stands."""
        if not _STANDING_M_S <= speed_m_s <= 2 * MAX_SPEED_M_S:
            return None
        return [
            regime.solve_frequency(speed_m_s, self._share_rad, each, self._throw_rad).frequency_hz
            for each in self._amplitudes_m.tolist()
        ]

    def release_angle_deg(self, turn: Mapping[str, Any]) -> float:
        """Where the exact motion of this turn lets the soil go, or NaN."""
        rod_mm, offset_mm = self._rig.crank.rod_length_mm, self._rig.crank.signed_offset_mm
        if not 0 < turn["amplitude_mm"] < rod_mm - abs(offset_mm) - 1:
            return math.nan
        crank = SliderCrank(turn["amplitude_mm"] / 1000, rod_mm / 1000, offset_mm / 1000)
        angle_rad = crank.release_angle_rad(turn["frequency_hz"], self._share_rad, self._throw_rad)
        return math.degrees(angle_rad)

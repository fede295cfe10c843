"""The exact motion of an offset slider-crank. Angles may be floats or numpy arrays."""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from sharerig.errors import InputError
from sharerig.models.regime import GRAVITY_M_S2

__all__ = ["SliderCrank"]

_Angle = TypeVar("_Angle", float, NDArray[np.float64])
_SEARCH_RAD = np.linspace(0, math.tau, 1441)


@dataclass(frozen=True, slots=True)
class SliderCrank:
    """Crank angle 0 starts the throwing stroke. A negative offset is the reversed rotation."""

    radius_m: float
    rod_m: float
    offset_m: float = 0.0

    def __post_init__(self) -> None:
        if not (self.radius_m > 0 and self.radius_m + abs(self.offset_m) < self.rod_m < math.inf):
            raise InputError(
                f"the crank cannot turn: its radius ({self.radius_m * 1000:g} mm) must be above "
                f"0, and with the offset ({self.offset_m * 1000:g} mm) shorter than the rod "
                f"({self.rod_m * 1000:g} mm)"
            )

    @property
    def stroke_m(self) -> float:
        """From end to end; with an offset, a little more than twice the radius."""
        return self._reach_m(+1) - self._reach_m(-1)

    def travel_m(self, angle_rad: _Angle) -> _Angle:
        """Travel up and rearward from mid-stroke."""
        across_m = self.radius_m * np.sin(angle_rad) + self.offset_m
        along_m = self.radius_m * np.cos(angle_rad) + np.sqrt(self.rod_m**2 - across_m**2)
        travel_m: _Angle = (self._reach_m(+1) + self._reach_m(-1)) / 2 - along_m
        return travel_m

    def slope_m(self, angle_rad: _Angle) -> _Angle:
        """d travel / d angle: times the crank's speed in rad/s, the share's speed."""
        sin_m, cos_m = self.radius_m * np.sin(angle_rad), self.radius_m * np.cos(angle_rad)
        across_m = sin_m + self.offset_m
        slope_m: _Angle = sin_m + across_m * cos_m / np.sqrt(self.rod_m**2 - across_m**2)
        return slope_m

    def curvature_m(self, angle_rad: _Angle) -> _Angle:
        """d² travel / d angle²: times the square of a steady speed, the share's acceleration."""
        sin_m, cos_m = self.radius_m * np.sin(angle_rad), self.radius_m * np.cos(angle_rad)
        across_m = sin_m + self.offset_m
        along_m = np.sqrt(self.rod_m**2 - across_m**2)
        rod_part_m = (self.rod_m * cos_m) ** 2 / along_m**3 - across_m * sin_m / along_m
        curvature_m: _Angle = cos_m + rod_part_m
        return curvature_m

    def release_angle_rad(
        self, frequency_hz: float, share_angle_rad: float, throw_angle_rad: float
    ) -> float:
        """Where the soil first leaves at a steady crank speed, or NaN if it never does."""
        gravity_m_s2 = GRAVITY_M_S2 * math.cos(share_angle_rad)
        scale_s2 = (math.tau * frequency_hz) ** 2 * math.sin(throw_angle_rad)
        flying = np.flatnonzero(self.curvature_m(_SEARCH_RAD) * scale_s2 <= -gravity_m_s2)
        if flying.size == 0:
            return math.nan
        # The curvature is positive at angle 0, so there is a grid point before the first hit.
        low, high = float(_SEARCH_RAD[flying[0] - 1]), float(_SEARCH_RAD[flying[0]])
        while high - low > 1e-12:
            middle = (low + high) / 2
            if self.curvature_m(middle) * scale_s2 > -gravity_m_s2:
                low = middle
            else:
                high = middle
        return high

    def peak_spring_torque_nm(self, stiffness_n_m: float) -> float:
        """The largest torque with which a spring, slack at mid-stroke, resists turning forward."""
        return stiffness_n_m * float(np.max(self.travel_m(_SEARCH_RAD) * self.slope_m(_SEARCH_RAD)))

    def _reach_m(self, side: int) -> float:
        """From the crank's axis to the slider along the stroke, at a dead centre."""
        return math.sqrt((self.rod_m + side * self.radius_m) ** 2 - self.offset_m**2)

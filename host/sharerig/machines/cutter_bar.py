"""Drive power of a finger cutter bar on an offset slider-crank, after M. Delitz (1969)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sharerig.errors import InputError
from sharerig.machines.bounds import check_between, check_fields
from sharerig.models.regime import GRAVITY_M_S2

__all__ = ["CutterBar", "CutterBarPower", "drive_power", "knife_acceleration_m_s2"]

# The paper's roundings of tan 30°, the blade's sliding angle, and of 2/π, the mean of |cos|.
TAN_SLIDING_ANGLE = 0.58
MEAN_TO_PEAK_ACCELERATION = 0.64
MAX_KNIFE_SPEED_M_S = 6.0
# Beyond this the paper's series for the acceleration is some 3 % low.
_MAX_OFFSET_RATIO = 0.42

_BOUNDS = {
    "cutting_resistance_n_m": (0, 1e8),
    "stem_area_fraction": (0, 1),
    "width_m": (0.001, 100),
    "speed_m_s": (0, 100),
    "frequency_hz": (0.001, 1000),
    "crank_radius_m": (1e-4, 10),
    "rod_length_m": (1e-3, 100),
    "offset_m": (0, 100),
    "knife_mass_kg": (0, 1e4),
    "rod_mass_kg": (0, 1e4),
    "friction": (0, 10),
    "efficiency": (0.001, 1),
}


@dataclass(frozen=True)
class CutterBar:
    """A bar and its crop. `rod_centre_m` runs from the crank pin to the rod's centre of mass."""

    cutting_resistance_n_m: float
    stem_area_fraction: float
    width_m: float
    speed_m_s: float
    frequency_hz: float
    crank_radius_m: float
    rod_length_m: float
    offset_m: float
    knife_mass_kg: float
    rod_mass_kg: float
    rod_centre_m: float
    friction: float
    efficiency: float

    def __post_init__(self) -> None:
        check_fields(self, _BOUNDS)
        room_m = self.rod_length_m - self.crank_radius_m
        if self.offset_m >= room_m - 1e-12:
            raise InputError(
                f"the crank cannot turn: offset_m ({self.offset_m:g}) must be less than "
                f"rod_length_m minus crank_radius_m ({room_m:g})"
            )
        check_between("rod_centre_m", self.rod_centre_m, 0, self.rod_length_m)
        if self.friction * self.tan_rod_angle >= 1:
            raise InputError(
                f"the knife locks in its guides: friction ({self.friction:g}) must be less than "
                f"{1 / self.tan_rod_angle:.3g} at this rod angle. Reduce offset_m"
            )

    @property
    def tan_rod_angle(self) -> float:
        """The tangent of the rod's mean angle to the knife."""
        return self.offset_m / math.sqrt(self.rod_length_m**2 - self.offset_m**2)


@dataclass(frozen=True)
class CutterBarPower:
    """Means over a turn. `power_w` is the sum of the three parts over the efficiency."""

    stroke_m: float
    travel_per_stroke_m: float
    cutting_work_j: float
    peak_acceleration_m_s2: float
    mean_acceleration_m_s2: float
    oscillating_mass_kg: float
    knife_force_n: float
    guide_force_n: float
    mean_knife_speed_m_s: float
    peak_knife_speed_m_s: float
    cutting_power_w: float
    back_friction_power_w: float
    guide_friction_power_w: float
    power_w: float
    warnings: tuple[str, ...]


def knife_acceleration_m_s2(bar: CutterBar, angle_rad: ArrayLike) -> NDArray[np.float64]:
    """The paper's series (4), positive towards the crank."""
    angle = np.asarray(angle_rad, dtype=np.float64)
    series = bar.offset_m * np.sin(angle) + bar.crank_radius_m * np.cos(2 * angle)
    shape: NDArray[np.float64] = np.cos(angle) + series / bar.rod_length_m
    return bar.crank_radius_m * (math.tau * bar.frequency_hz) ** 2 * shape


def drive_power(bar: CutterBar) -> CutterBarPower:
    """The mean power that keeps the knife running."""
    outer_m, inner_m = bar.rod_length_m + bar.crank_radius_m, bar.rod_length_m - bar.crank_radius_m
    stroke_m = math.sqrt(outer_m**2 - bar.offset_m**2) - math.sqrt(inner_m**2 - bar.offset_m**2)
    travel_m = bar.speed_m_s / (2 * bar.frequency_hz)
    work_j = bar.cutting_resistance_n_m * bar.stem_area_fraction * bar.width_m * travel_m
    cutting_w = 2 * bar.frequency_hz * work_j
    back_friction = TAN_SLIDING_ANGLE * bar.friction

    peak_m_s2 = float(knife_acceleration_m_s2(bar, math.asin(bar.offset_m / outer_m)))
    mean_m_s2 = MEAN_TO_PEAK_ACCELERATION * peak_m_s2
    mass_kg = bar.knife_mass_kg + bar.rod_mass_kg * bar.rod_centre_m / bar.rod_length_m
    knife_n = work_j * (1 + back_friction) / stroke_m
    weight_n = bar.knife_mass_kg * GRAVITY_M_S2
    along_n = weight_n * bar.friction + knife_n + mass_kg * mean_m_s2
    guide_n = along_n * bar.tan_rod_angle / (1 - bar.friction * bar.tan_rod_angle)
    mean_m_s = 2 * stroke_m * bar.frequency_hz
    guide_w = (guide_n + weight_n) * bar.friction * mean_m_s

    peak_m_s = _peak_knife_speed_m_s(bar)
    return CutterBarPower(
        stroke_m=stroke_m,
        travel_per_stroke_m=travel_m,
        cutting_work_j=work_j,
        peak_acceleration_m_s2=peak_m_s2,
        mean_acceleration_m_s2=mean_m_s2,
        oscillating_mass_kg=mass_kg,
        knife_force_n=knife_n,
        guide_force_n=guide_n,
        mean_knife_speed_m_s=mean_m_s,
        peak_knife_speed_m_s=peak_m_s,
        cutting_power_w=cutting_w,
        back_friction_power_w=back_friction * cutting_w,
        guide_friction_power_w=guide_w,
        power_w=(cutting_w * (1 + back_friction) + guide_w) / bar.efficiency,
        warnings=_warnings(bar, peak_m_s),
    )


def _peak_knife_speed_m_s(bar: CutterBar) -> float:
    """From the exact motion, in steps of 0.1°."""
    angle = np.linspace(0, math.tau, 3601)
    drop_m = bar.offset_m - bar.crank_radius_m * np.sin(angle)
    slope = drop_m * np.cos(angle) / np.sqrt(bar.rod_length_m**2 - drop_m**2) - np.sin(angle)
    return math.tau * bar.frequency_hz * bar.crank_radius_m * float(np.abs(slope).max())


def _warnings(bar: CutterBar, peak_m_s: float) -> tuple[str, ...]:
    warnings = []
    if peak_m_s > MAX_KNIFE_SPEED_M_S:
        warnings.append(
            f"The knife reaches {peak_m_s:.2f} m/s. Finger bars run at {MAX_KNIFE_SPEED_M_S:g} m/s "
            "at most: lower frequency_hz or crank_radius_m."
        )
    if bar.offset_m > _MAX_OFFSET_RATIO * bar.rod_length_m:
        warnings.append(
            f"The offset is more than {_MAX_OFFSET_RATIO:g} of the rod's length. Equation (4) "
            "then gives too low an acceleration, by over 2 %, and so too little guide friction."
        )
    return tuple(warnings)

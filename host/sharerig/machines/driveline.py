"""Torsional model of a cutter-bar drive line with backlash, after Souček (1972).

tractor -- shaft -- pulley -- belt -- crank -> slider -- knife head -- knife; the chopper's drum
hangs on the pulley by a shaft of its own.
"""

import math
from dataclasses import dataclass, fields

from sharerig.errors import InputError
from sharerig.models.belt import natural_frequency_rad_s

__all__ = ["Driveline"]

KP_N = 9.80665

_MAY_BE_ZERO = ("damping", "backlash", "load", "drag", "drum_inertia", "radius_to_rod")


@dataclass(frozen=True)
class Driveline:
    """The parameters, in SI units. The defaults are the paper's table I."""

    speed_rad_s: float = 86.44
    governor_shift_rad_s: float = 11.8
    tractor_inertia_kg_m2: float = 12.08
    drum_inertia_kg_m2: float = 14.7
    pulley_inertia_kg_m2: float = 92.29e-4
    crank_inertia_kg_m2: float = 321.2e-4
    knife_mass_kg: float = 7.0
    crank_radius_m: float = 0.0385
    shaft_stiffness_nm_rad: float = 424.5 * KP_N
    drum_stiffness_nm_rad: float = 498.5 * KP_N
    belt_stiffness_nm_rad: float = 242.7 * KP_N
    knife_stiffness_n_m: float = 1e6 * KP_N
    tractor_damping_nm_s_rad: float = 0.06 * KP_N
    drum_damping_nm_s_rad: float = 1.0 * KP_N
    belt_damping_nm_s_rad: float = 0.0033 * KP_N
    knife_damping_n_s_m: float = 200 * KP_N
    shaft_half_backlash_rad: float = 0.1135
    belt_half_backlash_rad: float = 0.0175
    knife_half_backlash_m: float = 0.0
    travel_load_nm: float = 27 * KP_N
    drum_load_nm: float = 25 * KP_N
    knife_drag_n: float = 50 * KP_N
    # The paper gives neither the rod's length nor its offset: these two are round guesses.
    radius_to_rod: float = 0.1
    offset_to_rod: float = 0.2

    def __post_init__(self) -> None:
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            if not math.isfinite(value):
                raise InputError(f"{name} is {value}: give a finite number")
            if any(word in name for word in _MAY_BE_ZERO):
                if value < 0:
                    raise InputError(f"{name} is {value:g}: it must be 0 or more")
            elif value <= 0 and name != "offset_to_rod":
                raise InputError(f"{name} is {value:g}: it must be more than 0")
        if self.radius_to_rod + abs(self.offset_to_rod) >= 1:
            raise InputError(
                "the crank cannot turn: radius_to_rod and the size of offset_to_rod must add up to "
                "less than 1. Lengthen the rod"
            )

    def slider_m(self, angle_rad: float) -> float:
        """The slider's position at a crank angle, to second order in the rod's slope."""
        return self.crank_radius_m * (
            math.cos(angle_rad)
            + self.offset_to_rod * math.sin(angle_rad)
            + self.radius_to_rod / 4 * math.cos(2 * angle_rad)
        )

    @property
    def stroke_m(self) -> float:
        """The slider's travel from end to end."""
        positions = [self.slider_m(math.tau * index / 720) for index in range(720)]
        return max(positions) - min(positions)

    @property
    def natural_frequency_rad_s(self) -> float:
        """The crank and knife swinging on the belt, with no backlash; tractor and drum stand."""
        drum = self.drum_stiffness_nm_rad if self.drum_inertia_kg_m2 else 0.0
        stiffness = 1 / (1 / self.belt_stiffness_nm_rad + 1 / (self.shaft_stiffness_nm_rad + drum))
        shape = (1 + self.offset_to_rod**2 + self.radius_to_rod**2 / 4) / 2
        knife = self.knife_mass_kg * self.crank_radius_m**2 * shape
        return natural_frequency_rad_s(stiffness, self.crank_inertia_kg_m2 + knife)

    @property
    def resonance_ratio(self) -> float:
        """The main excitation, at twice the crank speed, over the natural frequency."""
        return 2 * self.speed_rad_s / self.natural_frequency_rad_s

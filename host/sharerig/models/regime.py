"""The least-power regime of an oscillating share, in which the soil is thrown straight up.

After M. Delitz, "Bestimmung optimaler Betriebs- und Konstruktionsparameter schwingender
Dammaufnahmeelemente für Kartoffelerntemaschinen". Numbers in brackets are its equations. The
motion is harmonic; `crank` has the exact one. No numpy here: `sharerig regime` must start fast.
"""

import math
from dataclasses import dataclass
from typing import Literal

from sharerig.errors import InputError

__all__ = [
    "GRAVITY_M_S2",
    "MAX_THROW_NUMBER",
    "Regime",
    "mode_for",
    "release_angle",
    "solve",
    "solve_design",
    "solve_frequency",
    "solve_stroke",
    "throw_number",
]

GRAVITY_M_S2 = 9.80665
# Above this, a flight lasts longer than a turn.
MAX_THROW_NUMBER = math.sqrt(1 + math.pi**2)


@dataclass(frozen=True, slots=True)
class Regime:
    """An operating point at which the soil leaves with no speed over the ground."""

    speed_m_s: float
    share_angle_rad: float
    amplitude_m: float
    throw_angle_rad: float
    throw_number: float
    frequency_hz: float

    @property
    def release_angle_rad(self) -> float:
        """The crank angle at which the soil leaves, in harmonic motion."""
        return release_angle(self.throw_number)


def throw_number(
    amplitude_m: float, frequency_hz: float, share_angle_rad: float, throw_angle_rad: float
) -> float:
    """Peak acceleration normal to the share, over gravity's normal part."""
    peak_m_s2 = amplitude_m * (math.tau * frequency_hz) ** 2
    return peak_m_s2 / _lift_off_m_s2(share_angle_rad, throw_angle_rad)


def release_angle(throw_number: float) -> float:
    """The crank angle of lift-off in harmonic motion, or NaN if nothing is thrown."""
    return math.acos(-1 / throw_number) if throw_number >= 1 else math.nan


def mode_for(
    amplitude_m: float | None, throw_angle_rad: float | None
) -> Literal["design", "frequency", "stroke"]:
    """The form of the regime that finds what is not given."""
    if amplitude_m is None:
        return "stroke"
    return "design" if throw_angle_rad is None else "frequency"


def solve(
    speed_m_s: float,
    share_angle_rad: float,
    amplitude_m: float | None = None,
    throw_angle_rad: float | None = None,
    throw_number: float | None = None,
) -> Regime:
    """Find the frequency and whichever of the last three is not given."""
    number = 2.0 if throw_number is None else throw_number
    if amplitude_m is None:
        if throw_angle_rad is None:
            raise InputError("give the amplitude, the throw angle, or both")
        return solve_stroke(speed_m_s, share_angle_rad, throw_angle_rad, number)
    if throw_angle_rad is None:
        return solve_design(speed_m_s, share_angle_rad, amplitude_m, number)
    if throw_number is not None:
        raise InputError(
            "amplitude and throw angle together decide the throw number: leave one of the three out"
        )
    return solve_frequency(speed_m_s, share_angle_rad, amplitude_m, throw_angle_rad)


def solve_design(
    speed_m_s: float, share_angle_rad: float, amplitude_m: float, throw_number: float = 2.0
) -> Regime:
    """Find frequency and throw angle: the point on which (11) and (13) agree."""
    _check(speed_m_s, share_angle_rad, amplitude_m=amplitude_m, throw_number=throw_number)
    normal_m_s2 = throw_number * GRAVITY_M_S2 * math.cos(share_angle_rad)
    k = normal_m_s2 * amplitude_m * (1 - throw_number**-2) / speed_m_s**2
    # sin b - k cos²(a + b) rises through zero once in this interval; halve it to the last bit.
    low, high = 0.0, math.pi / 2 - share_angle_rad
    while low < (middle := (low + high) / 2) < high:
        if math.sin(middle) < k * math.cos(share_angle_rad + middle) ** 2:
            low = middle
        else:
            high = middle
    frequency_hz = math.sqrt(normal_m_s2 / (amplitude_m * math.sin(high))) / math.tau
    return Regime(speed_m_s, share_angle_rad, amplitude_m, high, throw_number, frequency_hz)


def solve_frequency(
    speed_m_s: float, share_angle_rad: float, amplitude_m: float, throw_angle_rad: float
) -> Regime:
    """Find frequency and throw number for a rig as it is built."""
    _check(speed_m_s, share_angle_rad, amplitude_m=amplitude_m, throw_angle_rad=throw_angle_rad)
    release_m2_s2 = (speed_m_s / math.cos(share_angle_rad + throw_angle_rad)) ** 2
    lift_m2_s2 = amplitude_m * _lift_off_m_s2(share_angle_rad, throw_angle_rad)
    # The square of the share's peak speed, from (10) with cos(release) = -1 / throw number.
    peak_m2_s2 = (release_m2_s2 + math.hypot(release_m2_s2, 2 * lift_m2_s2)) / 2
    frequency_hz = math.sqrt(peak_m2_s2) / (math.tau * amplitude_m)
    number = peak_m2_s2 / lift_m2_s2
    return Regime(speed_m_s, share_angle_rad, amplitude_m, throw_angle_rad, number, frequency_hz)


def solve_stroke(
    speed_m_s: float, share_angle_rad: float, throw_angle_rad: float, throw_number: float = 2.0
) -> Regime:
    """Find frequency and amplitude for an adjustable eccentric."""
    _check(speed_m_s, share_angle_rad, throw_angle_rad=throw_angle_rad, throw_number=throw_number)
    rearward = math.sqrt(1 - throw_number**-2) * math.cos(share_angle_rad + throw_angle_rad)
    peak_m_s = speed_m_s / rearward
    omega_rad_s = throw_number * _lift_off_m_s2(share_angle_rad, throw_angle_rad) / peak_m_s
    amplitude_m, frequency_hz = peak_m_s / omega_rad_s, omega_rad_s / math.tau
    return Regime(
        speed_m_s, share_angle_rad, amplitude_m, throw_angle_rad, throw_number, frequency_hz
    )


def _lift_off_m_s2(share_angle_rad: float, throw_angle_rad: float) -> float:
    """The deceleration along the stroke at which the soil leaves the share."""
    return GRAVITY_M_S2 * math.cos(share_angle_rad) / math.sin(throw_angle_rad)


def _check(
    speed_m_s: float,
    share_angle_rad: float,
    *,
    amplitude_m: float | None = None,
    throw_angle_rad: float | None = None,
    throw_number: float | None = None,
) -> None:
    # Each test is written so that NaN fails it. The wide bounds keep every result finite.
    if not 1e-6 <= speed_m_s <= 100:
        raise InputError(f"the speed must be above 0 and at most 100 m/s, not {speed_m_s:g}")
    share_deg = math.degrees(share_angle_rad)
    if not 0 <= share_deg < 90:
        raise InputError(f"the share angle must be at least 0° and below 90°, not {share_deg:g}")
    if amplitude_m is not None and not 1e-6 <= amplitude_m <= 10:
        raise InputError(
            f"the amplitude must be above 0 and at most 10000 mm, not {amplitude_m * 1000:g}"
        )
    if throw_number is not None and not 1 < throw_number <= 1000:
        raise InputError(
            f"the throw number must be above 1 and at most 1000, not {throw_number:g}: "
            "at 1 or below, the soil never leaves the share"
        )
    if throw_angle_rad is not None:
        throw_deg = math.degrees(throw_angle_rad)
        if not 1e-6 <= throw_deg < 90 - share_deg - 1e-9:
            raise InputError(
                f"the throw angle must be above 0° and below {90 - share_deg:g}°, not "
                f"{throw_deg:g}: with the share angle it must stay short of the vertical"
            )

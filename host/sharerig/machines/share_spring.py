"""The spring that stores the share's kinetic energy, after Delitz, and the power that it saves."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sharerig.errors import InputError
from sharerig.models.crank import SliderCrank

__all__ = ["IdleLoad", "Leaves", "idle_load", "resonant_stiffness_n_m", "size_leaves"]

TURN_RAD = np.linspace(0, math.tau, 3600, endpoint=False)


@dataclass(frozen=True)
class Leaves:
    """Equal single leaves that serve as the links. A torsion spring adds what they lack."""

    thickness_m: float
    width_m: float
    stiffness_n_m: float
    torsion_stiffness_nm_rad: float


@dataclass(frozen=True)
class IdleLoad:
    """What it takes to shake a mass at a steady crank speed, with no soil force or friction.

    `power_w` is the mean of the power that flows from the crank into the rod. As much flows back
    in the rest of the turn, and is counted as lost.
    """

    power_w: float
    peak_rod_force_n: float
    peak_torque_nm: float


def resonant_stiffness_n_m(mass_kg: float, frequency_hz: float) -> float:
    """Equation (18). The mass is the share's and that of the soil coupled to it."""
    return mass_kg * (math.tau * frequency_hz) ** 2


def size_leaves(
    stiffness_n_m: float,
    amplitude_m: float,
    length_m: float,
    stress_pa: float,
    modulus_pa: float,
    count: int = 1,
    max_width_m: float = math.inf,
) -> Leaves:
    """The thickest cantilevers that bear the travel (15), as wide as the stiffness needs."""
    if not all(x > 0 for x in (stiffness_n_m, amplitude_m, stress_pa, modulus_pa, max_width_m)):
        raise InputError("stiffness, amplitude, stress, modulus and width must be above 0")
    if count < 1 or not length_m > amplitude_m:
        raise InputError(
            f"a leaf of {length_m * 1000:g} mm cannot bend by the amplitude of "
            f"{amplitude_m * 1000:.4g} mm. Raise leaf_length_mm, and use at least one leaf"
        )
    thickness_m = 2 * length_m**2 * stress_pa / (3 * modulus_pa * amplitude_m)
    stiffness_per_width = count * modulus_pa * thickness_m**3 / (4 * length_m**3)
    leaves_n_m = min(stiffness_n_m, stiffness_per_width * max_width_m)
    return Leaves(
        thickness_m=thickness_m,
        width_m=leaves_n_m / stiffness_per_width,
        stiffness_n_m=leaves_n_m,
        torsion_stiffness_nm_rad=(stiffness_n_m - leaves_n_m) * length_m**2,
    )


def rod_force_n(
    crank: SliderCrank, frequency_hz: float, mass_kg: float, stiffness_n_m: float
) -> NDArray[np.float64]:
    """The force that drives mass and spring, at each angle of `TURN_RAD`."""
    inertia_n = mass_kg * (math.tau * frequency_hz) ** 2 * crank.curvature_m(TURN_RAD)
    return inertia_n + stiffness_n_m * crank.travel_m(TURN_RAD)


def idle_load(
    crank: SliderCrank, frequency_hz: float, mass_kg: float, stiffness_n_m: float
) -> IdleLoad:
    """The load on the drive from a mass on a spring that is slack at mid-stroke."""
    force_n = rod_force_n(crank, frequency_hz, mass_kg, stiffness_n_m)
    torque_nm = force_n * crank.slope_m(TURN_RAD)
    return IdleLoad(
        power_w=float(np.maximum(torque_nm, 0).mean()) * math.tau * frequency_hz,
        peak_rod_force_n=float(np.abs(force_n).max()),
        peak_torque_nm=float(np.abs(torque_nm).max()),
    )


def end_forces_n(crank: SliderCrank, frequency_hz: float, mass_kg: float) -> tuple[float, float]:
    """The sizes of the inertia force at the front and at the rear dead centre."""
    front_rad = math.asin(-crank.offset_m / (crank.rod_m + crank.radius_m))
    rear_rad = math.pi - math.asin(crank.offset_m / (crank.rod_m - crank.radius_m))
    scale_n_m = resonant_stiffness_n_m(mass_kg, frequency_hz)
    front_m, rear_m = crank.curvature_m(front_rad), -crank.curvature_m(rear_rad)
    return float(scale_n_m * front_m), float(scale_n_m * rear_m)

"""How an oscillating share throws and conveys soil that sticks to it between throws."""

import math
from dataclasses import dataclass

from sharerig.models import regime
from sharerig.models.crank import SliderCrank
from sharerig.models.regime import GRAVITY_M_S2, MAX_THROW_NUMBER, Regime

__all__ = [
    "Flight",
    "Release",
    "exact_release",
    "flight",
    "flight_fraction",
    "least_energy_slope_rad",
]


@dataclass(frozen=True)
class Flight:
    """One throw in harmonic motion. Energies are per kilogram of soil.

    Without a throw every figure is 0. The conveying speed is NaN if a flight outlasts a turn.
    """

    throw_number: float
    throw_speed_m_s: float
    fraction: float
    conveying_speed_m_s: float
    energy_along_j_kg: float
    energy_normal_j_kg: float

    @property
    def energy_j_kg(self) -> float:
        """The soil's whole kinetic energy at release."""
        return self.energy_along_j_kg + self.energy_normal_j_kg


@dataclass(frozen=True)
class Release:
    """Lift-off from a real crank; NaN if there is none. A vertical throw has no ground speed."""

    angle_rad: float
    throw_speed_m_s: float
    rearward_ground_speed_m_s: float


def flight_fraction(throw_number: float) -> float:
    """The first flight's length in turns; 0 if nothing is thrown."""
    if throw_number <= 1:
        return 0.0
    target = math.sqrt(throw_number**2 - 1)
    # The ratio rises with the angle, and lies between a quarter of it and the whole.
    low, high = target, 4 * target
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if _landing_ratio(middle) < target else (low, middle)
    return high / math.tau


def flight(
    amplitude_m: float, frequency_hz: float, share_angle_rad: float, throw_angle_rad: float
) -> Flight:
    """Throw, flight and conveying at any operating point, in the regime or away from it."""
    number = regime.throw_number(amplitude_m, frequency_hz, share_angle_rad, throw_angle_rad)
    if number <= 1:
        return Flight(number, 0.0, 0.0, 0.0, 0.0, 0.0)
    speed_m_s = amplitude_m * math.tau * frequency_hz * math.sin(regime.release_angle(number))
    fraction = flight_fraction(number)
    advance = math.cos(share_angle_rad) / math.tan(throw_angle_rad) - math.sin(share_angle_rad)
    conveying_m_s = GRAVITY_M_S2 * fraction**2 * advance / (2 * frequency_hz)
    return Flight(
        throw_number=number,
        throw_speed_m_s=speed_m_s,
        fraction=fraction,
        conveying_speed_m_s=conveying_m_s if number <= MAX_THROW_NUMBER else math.nan,
        energy_along_j_kg=(speed_m_s * math.cos(throw_angle_rad)) ** 2 / 2,
        energy_normal_j_kg=(speed_m_s * math.sin(throw_angle_rad)) ** 2 / 2,
    )


def exact_release(crank: SliderCrank, point: Regime) -> Release:
    """Where and how fast `crank` throws the soil when it turns steadily at the regime's speed."""
    alpha, beta = point.share_angle_rad, point.throw_angle_rad
    angle_rad = crank.release_angle_rad(point.frequency_hz, alpha, beta)
    speed_m_s = float(crank.slope_m(angle_rad)) * math.tau * point.frequency_hz
    return Release(angle_rad, speed_m_s, speed_m_s * math.cos(alpha + beta) - point.speed_m_s)


def least_energy_slope_rad(throw_angle_rad: float) -> float:
    """Equation (8). The paper advises against so steep a share: soil slides forward on it."""
    return math.pi / 4 - throw_angle_rad / 2


def _landing_ratio(angle_rad: float) -> float:
    """√(Γ² − 1) for a flight over this crank angle; a series where the quotient loses digits."""
    if angle_rad < 0.05:
        return angle_rad / 4 * (1 + angle_rad**2 / 60)
    return (math.cos(angle_rad) + angle_rad**2 / 2 - 1) / (angle_rad - math.sin(angle_rad))

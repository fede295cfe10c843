"""What a rising air stream lifts out of a mix of potatoes, stones and clods.

The terminal velocities are from M. Heckert and J. Zellmann (1988) and A. Chmielecki (1989).
"""

import math
from dataclasses import dataclass

from sharerig.errors import InputError
from sharerig.machines.bounds import check_between
from sharerig.models.regime import GRAVITY_M_S2

__all__ = ["BODIES", "Body", "Separation", "separate", "terminal_velocity_m_s"]

AIR_DENSITY_KG_M3 = 1.2


@dataclass(frozen=True)
class Body:
    """One kind of body, with the measured range of its terminal velocity."""

    name: str
    slowest_m_s: float
    fastest_m_s: float

    def lifted_share(self, air_speed_m_s: float) -> float:
        """A rough guide: it takes the velocities as evenly spread over their range."""
        share = (air_speed_m_s - self.slowest_m_s) / (self.fastest_m_s - self.slowest_m_s)
        return min(1.0, max(0.0, share))

    def overlap_m_s(self, other: "Body") -> float:
        """The width of the band in which air cannot tell the two apart."""
        low = max(self.slowest_m_s, other.slowest_m_s)
        return max(0.0, min(self.fastest_m_s, other.fastest_m_s) - low)


BODIES = {
    "potatoes": Body("Potatoes", 28.0, 36.0),
    "round_stones": Body("Round stones", 35.0, 42.0),
    "flat_stones": Body("Flat stones", 30.0, 35.0),
    "clods": Body("Clods of 2090 kg/m³", 28.0, 34.0),
}


@dataclass(frozen=True)
class Separation:
    """The share that is lifted of each of `BODIES`."""

    lifted: dict[str, float]
    warnings: tuple[str, ...]


def separate(air_speed_m_s: float) -> Separation:
    """What air rising at this speed lifts."""
    check_between("air_speed_m_s", air_speed_m_s, 0, 300)
    lifted = {key: body.lifted_share(air_speed_m_s) for key, body in BODIES.items()}
    low, high = BODIES["round_stones"].slowest_m_s, BODIES["potatoes"].fastest_m_s
    if low <= air_speed_m_s <= high:
        return Separation(lifted, ())
    warning = (
        f"At {air_speed_m_s:g} m/s, {1 - lifted['potatoes']:.0%} of the potatoes stay behind and "
        f"{lifted['round_stones']:.0%} of the round stones are lifted. The two part best at "
        f"{low:g} to {high:g} m/s."
    )
    return Separation(lifted, (warning,))


def terminal_velocity_m_s(
    diameter_m: float, density_kg_m3: float, drag_coefficient: float
) -> float:
    """The air speed at which a sphere floats."""
    check_between("diameter_m", diameter_m, 1e-4, 1)
    check_between("drag_coefficient", drag_coefficient, 0.01, 100)
    if density_kg_m3 <= AIR_DENSITY_KG_M3:
        raise InputError(
            f"density_kg_m3 is {density_kg_m3:g}: a body no denser than air "
            f"({AIR_DENSITY_KG_M3} kg/m³) never falls. 1 g/cm³ is 1000 kg/m³"
        )
    check_between("density_kg_m3", density_kg_m3, AIR_DENSITY_KG_M3, 25_000)
    excess = density_kg_m3 / AIR_DENSITY_KG_M3 - 1
    return math.sqrt(4 * GRAVITY_M_S2 * diameter_m * excess / (3 * drag_coefficient))

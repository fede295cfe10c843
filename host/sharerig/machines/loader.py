"""Safety of a hydraulic loader's parts from measured dynamic factors, after Z. Kobr (1972)."""

from dataclasses import dataclass
from typing import Literal

from sharerig.errors import InputError
from sharerig.machines.bounds import check_between, check_fields

__all__ = ["MEASURED_LOADERS", "LoaderPart", "LoaderSafety", "MeasuredLoader", "check_part"]

Duty = Literal["grab", "backhoe"]
NEWTONS_PER_KILOPOND = 9.80665
REQUIRED_YIELD_SAFETY = {"grab": 1.5, "backhoe": 2.0}
# Dynamic factors to design with, lowest and highest. A backhoe's applies to its relief pressure.
DESIGN_FACTORS = {
    "Boom and column": (2.8, 3.4),
    "Props of a four-prop machine": (2.2, 2.2),
    "Axle, on farm tracks": (3.0, 3.0),
    "Axle, over obstacles": (4.5, 4.5),
    "Backhoe, on the force at relief pressure": (1.2, 1.2),
}

# Of the two types that were measured: reach, mass, work cycle and oil pressure, as printed.
LOADER_TYPES = {
    "UNHZ-500": {"reach_m": 4.20, "mass_kg": 1680, "cycle_s": 20, "oil_pressure_kp_cm2": 100},
    "UNHZ-750": {"reach_m": 4.95, "mass_kg": 2970, "cycle_s": 16, "oil_pressure_kp_cm2": 110},
}

_BOUNDS = {
    "yield_stress_pa": (1, 1e11),
    "fatigue_limit_pa": (1, 1e11),
    "static_stress_pa": (1, 1e11),
    "dynamic_factor": (1, 100),
    "equivalent_stress_fraction": (0.001, 1),
    "notch_factor": (1, 100),
    "plasticity_factor": (1, 10),
    "surface_factor": (0.01, 10),
    "size_factor": (0.01, 10),
    "fatigue_safety": (1, 100),
}


@dataclass(frozen=True)
class MeasuredLoader:
    """One column of the paper's tables I to III. Forces are in kiloponds, as printed."""

    name: str
    rated_load_kg: int
    load_factor: float
    boom_factor: float
    axle_track_factor: float
    axle_obstacle_factor: float
    hitch_factor: float
    near_prop_factors: tuple[float, ...]
    far_prop_factors: tuple[float, ...]
    side_force_straight_kp: int
    side_force_square_kp: int
    hitch_working_kp: int
    hitch_track_kp: int
    hitch_obstacle_kp: int


# fmt: off
MEASURED_LOADERS = (
    MeasuredLoader("UNHZ-500", 500, 2.8, 3.0, 2.6, 4.5, 2.8, (1.8,), (),
                   420, 960, 1560, 1340, 1750),
    MeasuredLoader("UNHZ-750 (1966)", 750, 3.1, 3.4, 2.9, 3.5, 2.2, (2.2,), (3.1, 3.8),
                   570, 600, 2600, 2150, 2900),
    MeasuredLoader("UNHZ-750 (1968)", 750, 2.8, 2.9, 3.1, 4.0, 1.2, (1.5, 2.1), (1.6,),
                   550, 460, 1450, 1900, 2750),
)
# fmt: on


@dataclass(frozen=True)
class LoaderPart:
    """A section under rated load, with the boom level and extended.

    `equivalent_stress_fraction` is half the usual peak over the extreme one, and `fatigue_safety`
    is the safety that is wanted against fatigue.
    """

    yield_stress_pa: float
    fatigue_limit_pa: float
    static_stress_pa: float
    dynamic_factor: float
    equivalent_stress_fraction: float
    notch_factor: float
    plasticity_factor: float = 1.3
    surface_factor: float = 0.7
    size_factor: float = 1.0
    fatigue_safety: float = 1.2
    duty: Duty = "grab"

    def __post_init__(self) -> None:
        check_fields(self, _BOUNDS)
        if self.duty not in REQUIRED_YIELD_SAFETY:
            raise InputError(f"duty is {self.duty!r}: it must be 'grab' or 'backhoe'")

    def notch_constant(self, yield_safety: float) -> float:
        """The paper's K: the most that notch factor × equivalent stress fraction may be."""
        check_between("yield_safety", yield_safety, 0, 1e20)
        strength = self.fatigue_limit_pa / self.yield_stress_pa
        factors = self.surface_factor * self.size_factor / self.plasticity_factor
        return strength * yield_safety / self.fatigue_safety * factors


@dataclass(frozen=True)
class LoaderSafety:
    """Up to `notch_factor_limit` the part keeps the wanted safety against fatigue.

    Up to `design_notch_factor_limit` so does any part that is sized to the required yield safety.
    """

    peak_stress_pa: float
    equivalent_stress_pa: float
    yield_safety: float
    fatigue_safety: float
    required_yield_safety: float
    required_fatigue_safety: float
    notch_factor_limit: float
    notch_constant: float
    design_notch_factor_limit: float
    allowed_static_stress_pa: float
    governs: Literal["yield", "fatigue"]
    warnings: tuple[str, ...]


def check_part(part: LoaderPart) -> LoaderSafety:
    """The safeties against yield and fatigue, and which of them limits the part."""
    peak_pa = part.dynamic_factor * part.static_stress_pa
    equivalent_pa = part.equivalent_stress_fraction * peak_pa
    yield_safety = part.yield_stress_pa * part.plasticity_factor / peak_pa
    endurance_pa = part.fatigue_limit_pa * part.surface_factor * part.size_factor
    fatigue_safety = endurance_pa / (equivalent_pa * part.notch_factor)
    required = REQUIRED_YIELD_SAFETY[part.duty]
    yield_margin, fatigue_margin = yield_safety / required, fatigue_safety / part.fatigue_safety
    return LoaderSafety(
        peak_stress_pa=peak_pa,
        equivalent_stress_pa=equivalent_pa,
        yield_safety=yield_safety,
        fatigue_safety=fatigue_safety,
        required_yield_safety=required,
        required_fatigue_safety=part.fatigue_safety,
        notch_factor_limit=part.notch_constant(yield_safety) / part.equivalent_stress_fraction,
        notch_constant=part.notch_constant(required),
        design_notch_factor_limit=part.notch_constant(required) / part.equivalent_stress_fraction,
        allowed_static_stress_pa=part.static_stress_pa * min(yield_margin, fatigue_margin),
        governs="yield" if yield_margin <= fatigue_margin else "fatigue",
        warnings=_warnings(part, yield_safety, fatigue_safety),
    )


def _warnings(part: LoaderPart, yield_safety: float, fatigue_safety: float) -> tuple[str, ...]:
    warnings = []
    required = REQUIRED_YIELD_SAFETY[part.duty]
    if yield_safety < required - 1e-9:
        warnings.append(
            f"The safety against yield is {yield_safety:.3g}. The paper asks for {required} on a "
            f"machine used mostly as a {part.duty}: enlarge the section."
        )
    if fatigue_safety < part.fatigue_safety - 1e-9:
        warnings.append(
            f"The safety against fatigue is {fatigue_safety:.3g}, not the {part.fatigue_safety:g} "
            "wanted: ease the notch or enlarge the section."
        )
    lowest = min(low for low, _ in DESIGN_FACTORS.values())
    highest = max(high for _, high in DESIGN_FACTORS.values())
    if not lowest <= part.dynamic_factor <= highest:
        warnings.append(f"The paper's dynamic factors lie between {lowest} and {highest}.")
    if part.equivalent_stress_fraction > 0.5:
        warnings.append(
            "An equivalent stress fraction above 0.5 puts the usual peak above the extreme one. "
            "The paper takes 0.25 for a grab and 0.4 for a backhoe."
        )
    if part.fatigue_limit_pa > part.yield_stress_pa:
        warnings.append("The fatigue limit is above the yield stress. Are the two swapped?")
    return tuple(warnings)

"""`calc loader`: a loader part's safety against yield and fatigue."""

from __future__ import annotations

from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field

from sharerig import pages
from sharerig.calc.result import Result
from sharerig.files.document import Document
from sharerig.machines.loader import (
    DESIGN_FACTORS,
    LOADER_TYPES,
    MEASURED_LOADERS,
    NEWTONS_PER_KILOPOND,
    Duty,
    LoaderPart,
    LoaderSafety,
    check_part,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SOURCE = (
    "Z. Kobr, “Poznatky o silových a pevnostních poměrech hydraulických nakladačů”, "
    "Zemědělská technika 18 (10), 1972"
)
_FACTORS = {
    "load_factor": "Load on the grab arm",
    "boom_factor": "Boom with load",
    "axle_track_factor": "Axle, farm track at 15 to 20 km/h",
    "axle_obstacle_factor": "Axle, obstacles at 6 to 10 km/h",
    "hitch_factor": "Hitch eye",
    "near_prop_factors": "Near props",
    "far_prop_factors": "Far props",
}
_FORCES = {
    "side_force_straight_kp": "Sideways at the arm's eye, arm straight",
    "side_force_square_kp": "Sideways at the arm's eye, arm square",
    "hitch_working_kp": "Vertical at the hitch, working",
    "hitch_track_kp": "Vertical at the hitch, farm track",
    "hitch_obstacle_kp": "Vertical at the hitch, obstacles",
}
_SIZES = {
    "reach_m": "Reach, m",
    "mass_kg": "Mass, kg",
    "cycle_s": "Work cycle, s",
    "oil_pressure_kp_cm2": "Oil pressure, kp/cm²",
}
_Stress = Annotated[float, Field(ge=0.001, le=10_000)]


class Inputs(Document):
    """The fields of `LoaderPart`, with stresses in MPa."""

    yield_stress_mpa: _Stress
    fatigue_limit_mpa: _Stress
    static_stress_mpa: _Stress
    dynamic_factor: float
    equivalent_stress_fraction: float
    notch_factor: float
    plasticity_factor: float = LoaderPart.plasticity_factor
    surface_factor: float = LoaderPart.surface_factor
    size_factor: float = LoaderPart.size_factor
    fatigue_safety: float = LoaderPart.fatigue_safety
    duty: Duty = LoaderPart.duty


def calculate(inputs: Inputs) -> Result:
    """The part's safeties, beside the paper's measured factors."""
    part = LoaderPart(**_rescaled(inputs.model_dump(exclude={"format"}), "_mpa", "_pa", 1e6))
    safety = check_part(part)
    data = _rescaled(asdict(safety), "_pa", "_mpa", 1e-6)
    data |= {"measured_loaders": MEASURED_LOADERS, "loader_types": LOADER_TYPES}
    checks = [
        ("Yield", safety.yield_safety, safety.required_yield_safety),
        ("Fatigue", safety.fatigue_safety, safety.required_fatigue_safety),
    ]
    limits = [
        ("Peak stress", data["peak_stress_mpa"], "MPa"),
        ("Equivalent fully reversed stress", data["equivalent_stress_mpa"], "MPa"),
        (
            "Highest static stress that keeps both safeties",
            data["allowed_static_stress_mpa"],
            "MPa",
        ),
        ("Highest notch factor for this part", safety.notch_factor_limit, ""),
        ("Highest notch factor at which yield governs", safety.design_notch_factor_limit, ""),
        ("The paper's constant K", safety.notch_constant, ""),
    ]
    blocks: list[pages.Block] = [
        pages.Table(
            "Safety",
            ("Against", "Found", "Required", ""),
            [(name, found, least, _mark(found, least)) for name, found, least in checks],
            f"{safety.governs.capitalize()} governs the size of this part.",
        ),
        pages.quantities(
            "Stresses and limits",
            limits,
            "Fatigue is judged for more than 10 million cycles, which few loaders reach.",
        ),
        pages.Plot(
            "Safety over the dynamic factor",
            partial(_draw_safety, part, safety),
            "Dashed: the required safeties. Dots: this part.",
        ),
        *_reference_tables(),
    ]
    title = "Safety of a hydraulic loader"
    return Result(title, _SOURCE, data, blocks, safety.warnings, inputs.model_dump())


def _rescaled(values: dict[str, Any], old: str, new: str, factor: float) -> dict[str, Any]:
    return dict(
        (key.removesuffix(old) + new, value * factor) if key.endswith(old) else (key, value)
        for key, value in values.items()
    )


def _mark(found: float, least: float) -> pages.Mark:
    return pages.Mark("met", "pass") if found >= least - 1e-9 else pages.Mark("too low", "fail")


def _reference_tables() -> list[pages.Table]:
    names = [loader.name for loader in MEASURED_LOADERS]
    design = [
        (name, f"{low}" if low == high else f"{low} to {high}")
        for name, (low, high) in DESIGN_FACTORS.items()
    ]
    factors = [
        [
            label,
            *(" and ".join(map(str, np.ravel(getattr(m, key)))) or None for m in MEASURED_LOADERS),
        ]
        for key, label in _FACTORS.items()
    ]
    forces = [
        [label, *(getattr(m, key) * NEWTONS_PER_KILOPOND for m in MEASURED_LOADERS)]
        for key, label in _FORCES.items()
    ]
    sizes: list[list[pages.Cell]] = [
        [label, *(each[key] for each in LOADER_TYPES.values())] for key, label in _SIZES.items()
    ]
    note = (
        "These hold only for machines like those measured, with similar hydraulics and with "
        "relief valves that keep an overload within 25 %."
    )
    return [
        pages.Table("Dynamic factors for design", ("Part", "Factor"), design, note),
        pages.Table("Measured dynamic factors", ("Place", *names), factors),
        pages.Table("Measured forces, N", ("Place", *names), forces),
        pages.Table("The machines measured", ("Quantity", *LOADER_TYPES), sizes),
    ]


def _draw_safety(part: LoaderPart, safety: LoaderSafety, figure: Figure) -> None:
    factors = np.linspace(1, max(5, 1.2 * part.dynamic_factor), 100)
    axes = figure.subplots()
    boom = DESIGN_FACTORS["Boom and column"]
    axes.axvspan(*boom, color="C6", alpha=0.12, linewidth=0, label="Measured on booms")
    for name, colour, found, least in (
        ("Against yield", "C0", safety.yield_safety, safety.required_yield_safety),
        ("Against fatigue", "C1", safety.fatigue_safety, safety.required_fatigue_safety),
    ):
        axes.plot(factors, found * part.dynamic_factor / factors, color=colour, label=name)
        axes.axhline(least, color=colour, linestyle="dashed", linewidth=1)
        axes.plot(part.dynamic_factor, found, "o", color=colour)
    axes.set(xlabel="Dynamic factor", ylabel="Safety", xmargin=0, ylim=(0, None))
    axes.legend(loc="upper right")

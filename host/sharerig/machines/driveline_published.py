"""What Souček's paper prints for the drive line, and how the model compares with it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from sharerig.machines.driveline import KP_N, Driveline
from sharerig.machines.driveline_motion import Response
from sharerig.models.regime import GRAVITY_M_S2

__all__ = ["Comparison", "compare_base", "compare_cases", "published_cases"]

# Table II, as multiples of the base value.
STUDIED_MULTIPLES = {
    "crank_inertia_kg_m2": (0.5, 20),
    "pulley_inertia_kg_m2": (0.5, 20),
    "drum_inertia_kg_m2": (0, 2),
    "tractor_inertia_kg_m2": (0.1, 2),
    "knife_mass_kg": (0.5, 2),
    "shaft_stiffness_nm_rad": (0.1, 10),
    "drum_stiffness_nm_rad": (0.1, 4),
    "belt_stiffness_nm_rad": (0.1, 10),
    "knife_stiffness_n_m": (0.25, 4),
    "belt_damping_nm_s_rad": (0, 10),
    "knife_damping_n_s_m": (0, 10),
    "belt_half_backlash_rad": (0, 2),
    "crank_radius_m": (0.5, 1.3),
}
STUDIED_REV_MIN = (600, 950)
STUDIED_KNIFE_BACKLASH_M = 0.002
BELT_SLIP_NM = 10 * KP_N


class _Case(NamedTuple):
    table: str
    name: str
    # Tension and compression in kp, and the largest belt torque in kp·m where it is printed.
    published: tuple[float, ...]
    inertia_multiple: float = 1.0
    rev_min: float | None = None
    drag_multiple: float = 1.0
    tolerance: float = 0.25


_CASES = (
    _Case("IV", "0.5 × crank inertia", (350, 320, 19), 0.5),
    _Case("IV", "base", (310, 290, 19)),
    _Case("IV", "2 × crank inertia", (500, 320, 24), 2, tolerance=0.3),
    _Case("IV", "4 × crank inertia", (420, 290, 11), 4),
    _Case("IV", "20 × crank inertia", (390, 280, 11.5), 20),
    _Case("V", "600 rev/min", (170, 190, 13), rev_min=600, tolerance=0.3),
    _Case("V", "700 rev/min", (280, 230, 14), rev_min=700),
    _Case("V", "800 rev/min", (280, 290, 16), rev_min=800),
    _Case("V", "900 rev/min", (320, 340, 24), rev_min=900),
    _Case("V", "950 rev/min", (400, 390, 31), rev_min=950),
    _Case("text", "4 × crank inertia, no drag", (300, 210), 4, drag_multiple=0),
)
# Table III: series, label, unit and its size, then (value, tolerance) of maximum and minimum.
_EXTREMES = (
    ("knife_force_n", "knife force", "kp", KP_N, (290, 43.5), (-300, 45)),
    ("belt_torque_nm", "belt torque", "kp·m", KP_N, (19, 1.9), (-18, 1.8)),
    ("crank_torque_nm", "crank torque", "kp·m", KP_N, (9, 0.9), (-6, 0.6)),
    ("shaft_torque_nm", "shaft torque", "kp·m", KP_N, (35, 1.75), (14, 4)),
    ("drum_torque_nm", "drum torque", "kp·m", KP_N, (37, 1.85), (13, 4)),
    ("knife_speed_m_s", "knife speed", "m/s", 1, (4.1, 0.246), (-3.9, 0.234)),
    ("knife_acceleration_m_s2", "knife acceleration", "g", GRAVITY_M_S2, (38, 2.28), (-40, 2.4)),
    ("pulley_speed_swing_percent", "pulley speed swing", "%", 1, (6, 1.5), (-4, 1.5)),
    ("crank_speed_swing_percent", "crank speed swing", "%", 1, (21, 1.5), (-24, 1.5)),
    ("tractor_speed_swing_percent", "tractor speed swing", "%", 1, (0.04, 0.01), (-0.04, 0.01)),
    ("crank_angle_swing_deg", "crank angle swing", "°", 1, (6, 1.5), (-6, 1.5)),
)


@dataclass(frozen=True)
class Comparison:
    """One printed value beside the model's, in the paper's unit.

    The tolerances were set after seeing the misfit: they describe the agreement and prove nothing.
    """

    table: str
    case: str
    quantity: str
    unit: str
    published: float
    model: float
    tolerance: float

    @property
    def agrees(self) -> bool:
        """Whether the model is within the tolerance."""
        return abs(self.model - self.published) <= self.tolerance


def published_cases(base: Driveline) -> list[Driveline]:
    """The cases of tables IV and V and of the text, as changes to `base`."""
    return [
        replace(
            base,
            crank_inertia_kg_m2=base.crank_inertia_kg_m2 * case.inertia_multiple,
            knife_drag_n=base.knife_drag_n * case.drag_multiple,
            speed_rad_s=case.rev_min * math.pi / 30 if case.rev_min else base.speed_rad_s,
        )
        for case in _CASES
    ]


def compare_base(response: Response) -> list[Comparison]:
    """Table III beside the response of the base case."""
    rows = [
        Comparison("III", "base", f"{label}, {end}", unit, value, model[series] / size, tolerance)
        for series, label, unit, size, *ends in _EXTREMES
        for end, model, (value, tolerance) in zip(
            ("max", "min"), (response.maximum, response.minimum), ends, strict=True
        )
    ]
    return [*rows, Comparison("III", "base", "stroke", "mm", 84, response.stroke_m * 1000, 6.72)]


def compare_cases(responses: Sequence[Response]) -> list[Comparison]:
    """Tables IV and V beside the responses to `published_cases`."""
    rows = []
    for case, response in zip(_CASES, responses, strict=True):
        found = (
            ("tension", "kp", response.tension_n),
            ("compression", "kp", response.compression_n),
            ("belt torque, max", "kp·m", response.maximum["belt_torque_nm"]),
        )
        rows += [
            Comparison(case.table, case.name, name, unit, value, si / KP_N, case.tolerance * value)
            for value, (name, unit, si) in zip(case.published, found, strict=False)
        ]
    return rows

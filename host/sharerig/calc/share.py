"""`calc share`: from nest and speed to the share, its regime and its spring."""

import math
from dataclasses import asdict

from sharerig.calc.result import Result
from sharerig.calc.share_design import Design, Inputs, design
from sharerig.calc.share_page import blocks
from sharerig.calc.share_rig import write_rig
from sharerig.machines.share_flight import Release, least_energy_slope_rad
from sharerig.models.advice import regime_warnings

__all__ = ["Inputs", "calculate", "write_rig"]

_SOURCE = (
    "After M. Delitz, “Bestimmung optimaler Betriebs- und Konstruktionsparameter schwingender "
    "Dammaufnahmeelemente für Kartoffelerntemaschinen”"
)
# Beyond this ratio of travel to length, a leaf's bending is no longer linear to within about 5 %.
_LINEAR_LEAF_TRAVEL = 0.2


def calculate(inputs: Inputs) -> Result:
    """Design the share."""
    found = design(inputs)
    return Result(
        "Oscillating share",
        _SOURCE,
        _data(found),
        blocks(found),
        _warnings(found),
        inputs.model_dump(),
    )


def _data(found: Design) -> dict[str, object]:
    point, section, flight, leaves = found.point, found.section, found.flight, found.leaves
    soil_kg = found.inputs.soil_mass_kg
    return {
        "width_mm": section.width_m * 1000,
        "height_mm": section.height_m * 1000,
        "floor_depth_mm": section.floor_depth_m * 1000,
        "floor_radius_mm": section.floor_radius_m * 1000,
        "printed_floor_radius_mm": section.printed_floor_radius_m * 1000,
        "mode": found.mode,
        "frequency_hz": point.frequency_hz,
        "amplitude_mm": point.amplitude_m * 1000,
        "throw_angle_deg": math.degrees(point.throw_angle_rad),
        "throw_number": point.throw_number,
        "least_energy_share_angle_deg": math.degrees(least_energy_slope_rad(point.throw_angle_rad)),
        "release_angle_deg": math.degrees(point.release_angle_rad),
        "throw_speed_m_s": flight.throw_speed_m_s,
        "forward": _release(found.forward),
        "reversed": _release(found.reverse),
        "flight_fraction": flight.fraction,
        "flight_time_s": flight.fraction / point.frequency_hz,
        "conveying_speed_m_s": flight.conveying_speed_m_s,
        "conveying_ratio": flight.conveying_speed_m_s / point.speed_m_s,
        "throw_energy_j": soil_kg * flight.energy_j_kg,
        "throw_energy_along_j": soil_kg * flight.energy_along_j_kg,
        "throw_energy_normal_j": soil_kg * flight.energy_normal_j_kg,
        "throw_power_w": found.throw_power_w,
        "oscillating_mass_kg": found.mass_kg,
        "spring_stiffness_n_mm": found.stiffness_n_m / 1000,
        "stroke_mm": found.crank.stroke_m * 1000,
        "front_end_force_n": found.end_forces_n[0],
        "rear_end_force_n": found.end_forces_n[1],
        "leaf_thickness_mm": leaves.thickness_m * 1000,
        "leaf_width_mm": leaves.width_m * 1000,
        "leaves_stiffness_n_mm": leaves.stiffness_n_m / 1000,
        "torsion_stiffness_nm_rad": leaves.torsion_stiffness_nm_rad,
        "idle": {
            name: {
                "without_spring": asdict(found.idle[with_soil, False]),
                "with_spring": asdict(found.idle[with_soil, True]),
                "saving_percent": 100 * found.saving(with_soil),
            }
            for name, with_soil in (("with_coupled_soil", True), ("share_alone", False))
        },
    }


def _release(release: Release) -> dict[str, float]:
    return {
        "release_angle_deg": math.degrees(release.angle_rad),
        "throw_speed_m_s": release.throw_speed_m_s,
        "rearward_ground_speed_m_s": release.rearward_ground_speed_m_s,
    }


def _warnings(found: Design) -> list[str]:
    inputs, point = found.inputs, found.point
    cases = [
        (
            not 250 <= inputs.nest_width_mm <= 375,
            f"The nest width of {inputs.nest_width_mm:g} mm is outside the paper's 250 to 375 mm.",
        ),
        (
            not 0.2 <= inputs.coupled_fraction <= 0.5,
            f"The coupled fraction of {inputs.coupled_fraction:g} is outside the paper's 0.2 to "
            "0.5.",
        ),
        (
            point.amplitude_m * 1000 > _LINEAR_LEAF_TRAVEL * inputs.leaf_length_mm,
            "The leaves bend by more than a fifth of their length, where the cantilever formulas "
            "are rough. Lengthen them.",
        ),
        (
            found.leaves.width_m > found.section.width_m / 2,
            f"Each leaf would be {found.leaves.width_m * 1000:.0f} mm wide, over half the share. "
            "Lengthen the leaves, or set leaf_max_width_mm and add a torsion spring.",
        ),
        (
            found.saving(with_soil=False) < 0,
            "Out of the soil this spring costs more idle power than it saves.",
        ),
    ]
    cases += [
        (math.isnan(release.angle_rad), f"Turning {way}, the real crank throws nothing.")
        for way, release in (("forward", found.forward), ("in reverse", found.reverse))
    ]
    return regime_warnings(point) + [text for applies, text in cases if applies]

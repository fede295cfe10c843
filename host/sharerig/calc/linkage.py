"""`calc linkage`: analyse a four-bar, or size one for a straight-running tip."""

import cmath
import math

from sharerig.calc.linkage_file import Inputs, Surface, SynthesisInputs, load
from sharerig.calc.linkage_page import blocks, line_angle_deg
from sharerig.calc.linkage_study import Study, Swing, study
from sharerig.calc.result import Result
from sharerig.machines.linkage_curvature import PathPoint
from sharerig.models.regime import MAX_THROW_NUMBER

__all__ = ["Inputs", "Surface", "SynthesisInputs", "calculate", "load"]

_SOURCE = (
    "After L. Hagedorn, “Einfluß der Lenkerabmessungen auf die Arbeitsweise schwingend "
    "aufgehängter Siebroste”"
)
# The paper recommends no swing. This is where the tip's path stops looking straight.
_STRAIGHT_SHARE_OF_STROKE = 0.01


def calculate(inputs: Inputs | SynthesisInputs) -> Result:
    """Analyse the linkage that the inputs give or ask for."""
    found = study(inputs)
    synthesis = isinstance(inputs, SynthesisInputs)
    title = "Linkage with a straight-running tip" if synthesis else "Four-bar linkage"
    return Result(
        title, _SOURCE, _data(found), blocks(found), _warnings(found), inputs.model_dump()
    )


def _data(found: Study) -> dict[str, object]:
    linkage, pose, poles = found.linkage, found.pose, found.poles
    return {
        "crank_m": linkage.crank_m,
        "coupler_m": linkage.coupler_m,
        "rocker_m": linkage.rocker_m,
        "frame_m": linkage.frame_m,
        "frame_angle_deg": math.degrees(cmath.phase(linkage.b0 - linkage.a0)),
        "branch": linkage.branch,
        "crank_angle_deg": math.degrees(pose.crank_angle_rad),
        "position": poles.position,
        "joint_a_m": _pair(pose.a),
        "joint_b_m": _pair(pose.b),
        "pole_m": _pair(poles.pole),
        "relative_pole_m": _pair(poles.relative_pole),
        "pole_tangent_angle_deg": line_angle_deg(poles.tangent),
        "pole_tangent_point_m": _pair(poles.tangent_point),
        "inflection_pole_m": _pair(poles.inflection_pole),
        "inflection_diameter_m": poles.diameter_m,
        "point_m": _pair(found.tip),
        "point_along_m": pose.to_coupler(found.tip).real,
        "point_left_m": pose.to_coupler(found.tip).imag,
        **_path(found.path),
        "special_positions": [
            {
                "position": its_poles.position,
                "crank_angle_deg": math.degrees(each.crank_angle_rad),
                "inflection_diameter_m": its_poles.diameter_m,
                **_path(path),
            }
            for each, its_poles, path in found.special
        ],
        "throw": found.swing and _throw(found.swing),
    }


def _throw(swing: Swing) -> dict[str, object]:
    return {
        "swing_deg": math.degrees(swing.swing_rad),
        "frequency_hz": swing.frequency_hz,
        "tip_travel": [
            {"turn_deg": math.degrees(turn), "along_mm": to.real * 1e3, "across_mm": to.imag * 1e3}
            for turn, to in swing.tip_travel[::10]
        ],
        "stations": [
            {
                "part": station.part,
                "distance_m": station.distance_m,
                "point_m": _pair(station.point),
                **_path(station.path),
                "amplitude_mm": station.throw.amplitude_m * 1000,
                "throw_angle_deg": math.degrees(station.throw.throw_angle_rad),
                "harmonic_throw_number": station.throw.harmonic_throw_number,
                "throw_number": station.throw.throw_number,
            }
            for station in swing.stations
        ],
    }


def _path(path: PathPoint) -> dict[str, object]:
    return {
        "path_angle_deg": line_angle_deg(path.direction),
        "curvature_per_m": path.curvature_per_m,
        "curvature_radius_m": path.radius_m,
        "curvature_centre_m": _pair(path.centre),
    }


def _pair(point: complex | None) -> list[float] | None:
    return None if point is None else [point.real, point.imag]


def _warnings(found: Study) -> list[str]:
    warnings = []
    if found.path.direction is None:
        warnings.append("The point is the pole: it stands still, and its path has a cusp.")
    if found.swing is None:
        return [*warnings, f"No throw is calculated: {found.no_swing}."]
    if isinstance(found.inputs, SynthesisInputs):
        travel = [to for _, to in found.swing.tip_travel]
        error_m = max(abs(to.imag) for to in travel)
        if error_m > _STRAIGHT_SHARE_OF_STROKE * abs(travel[-1].real - travel[0].real):
            warnings.append(
                f"The tip leaves its line by {error_m * 1000:.3g} mm, over 1 % of its stroke. That "
                "grows with the cube of the swing: lengthen the rocker or lower the amplitude."
            )
    if found.inputs.throw is not None:
        warnings += _throw_warnings(found.swing)
    return warnings


def _throw_warnings(swing: Swing) -> list[str]:
    tip_deg = round(math.degrees(swing.stations[0].throw.throw_angle_rad), 6)
    warnings = []
    if not 10 <= tip_deg <= 15:
        warnings.append(
            f"The throw angle at the tip is {tip_deg:.3g}°; Delitz advises 10 to 15° for a share."
        )
    throws = [station.throw for station in swing.stations]
    for text, flags in (
        ("Nothing is thrown (throw number 1 or less)", [t.throw_number <= 1 for t in throws]),
        (
            "A flight outlasts a cycle (throw number above 3.3)",
            [t.throw_number > MAX_THROW_NUMBER for t in throws],
        ),
        ("Soil is thrown towards the tip", [t.throw_angle_rad < -1e-9 for t in throws]),
    ):
        places = [s.distance_m for s, flag in zip(swing.stations, flags, strict=True) if flag]
        if places:
            where = ", ".join(dict.fromkeys(f"{place:.3g}" for place in places))
            warnings.append(f"{text} at {where} m behind the tip.")
    return warnings

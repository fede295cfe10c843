"""The tables of `calc linkage`."""

import cmath
import math
from functools import partial

from sharerig import pages
from sharerig.calc import linkage_plots as plots
from sharerig.calc.linkage_study import Study, Swing

_SIGN_NOTE = "Curvature is positive when the centre lies in the direction from B to B0."


def line_angle_deg(direction: complex | None) -> float | None:
    """A line's angle from +x, from 0 up to 180°."""
    return None if direction is None else round(math.degrees(cmath.phase(direction)), 12) % 180


def blocks(found: Study) -> list[pages.Block]:
    """Tables and drawings of a linkage."""
    linkage, poles, path = found.linkage, found.poles, found.path
    result: list[pages.Block] = [
        pages.Heading("Position"),
        pages.Plot(
            "Linkage and coupler curves",
            partial(plots.draw_linkage, found),
            "Thin curves: the paths over the crank's whole reach. Thick: over the swing. Poles "
            "that lie far away are outside the drawing.",
            6.5,
        ),
        pages.quantities(
            f"Linkage (position: {poles.position})",
            [
                ("Crank A0–A", linkage.crank_m, "m"),
                ("Coupler A–B", linkage.coupler_m, "m"),
                ("Rocker B0–B", linkage.rocker_m, "m"),
                ("Frame A0–B0", linkage.frame_m, "m"),
                ("Crank angle", math.degrees(found.pose.crank_angle_rad), "°"),
                ("Pole tangent, from +x", line_angle_deg(poles.tangent), "°"),
                ("Inflection circle's diameter", poles.diameter_m, "m"),
                ("Tip's path, from +x", line_angle_deg(path.direction), "°"),
                ("Tip's curvature", path.curvature_per_m, "1/m"),
                ("Tip's radius of curvature", path.radius_m, "m"),
            ],
            _SIGN_NOTE,
        ),
        _points(found),
    ]
    if found.special:
        result += [pages.Heading("Special positions"), _special(found)]
    if found.swing is not None:
        result += _throw(found, found.swing)
    return result


def _points(found: Study) -> pages.Table:
    pose, poles = found.pose, found.poles
    points = {
        "Crank's bearing A0": pose.a0,
        "Joint A": pose.a,
        "Joint B": pose.b,
        "Rocker's bearing B0": pose.b0,
        "Pole P": poles.pole,
        "Relative pole Q": poles.relative_pole,
        "Inflection pole W": poles.inflection_pole,
        "Tip R": found.tip,
        "Centre of curvature R0": found.path.centre,
    }
    if poles.pole is None:
        points["A point of the pole tangent"] = poles.tangent_point
    rows = [
        (name, math.inf, math.inf) if at is None else (name, round(at.real, 9), round(at.imag, 9))
        for name, at in points.items()
    ]
    return pages.Table("Points", ("Point", "x, m", "y, m"), rows)


def _special(found: Study) -> pages.Table:
    return pages.Table(
        "Dead centres and parallel links",
        ("Position", "Crank angle, °", "Inflection circle, m", "Curvature, 1/m", "Radius, m"),
        [
            (
                poles.position,
                math.degrees(pose.crank_angle_rad),
                poles.diameter_m,
                path.curvature_per_m,
                path.radius_m,
            )
            for pose, poles, path in found.special
        ],
        "Curvature and radius are the tip's.",
    )


def _throw(found: Study, swing: Swing) -> list[pages.Block]:
    assumed = (
        "The file has no [throw] table, so these are assumed: the swing, the frequency, and a "
        "surface that rises at 20° from the tip towards the farther joint."
    )
    columns = ("Part", "From tip, m", "Curvature, 1/m", "Amplitude, mm", "Throw angle, °")
    return [
        pages.Heading("Throw"),
        pages.Notes([] if found.inputs.throw else [assumed], "Assumed"),
        pages.Table(
            f"Along share and grate, at ±{math.degrees(swing.swing_rad):.3g}° of the crank and "
            f"{swing.frequency_hz:g} Hz",
            (*columns, "Throw number", "If harmonic"),
            [
                (
                    station.part,
                    station.distance_m,
                    station.path.curvature_per_m,
                    station.throw.amplitude_m * 1000,
                    math.degrees(station.throw.throw_angle_rad),
                    station.throw.throw_number,
                    station.throw.harmonic_throw_number,
                )
                for station in swing.stations
            ],
            "The throw number follows the whole swing. The last column is for a straight path. "
            "At a negative throw angle soil is thrown towards the tip.",
        ),
        pages.Plot("Along share and grate", partial(plots.draw_throw, swing), height_in=3.2),
        pages.Table(
            "The tip's travel",
            ("Crank turned, °", "Along its tangent, mm", "To the left of it, mm"),
            [
                (math.degrees(turn), to.real * 1000, to.imag * 1000)
                for turn, to in swing.tip_travel[::10]
                if turn
            ],
        ),
        pages.Plot("The tip's path", partial(plots.draw_tip, swing), "The scales differ.", 2.6),
    ]

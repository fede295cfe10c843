"""The drawings of `calc linkage`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from sharerig.calc.linkage_study import Study, Swing
from sharerig.errors import InputError
from sharerig.machines.linkage import FourBar, Pose, cross, dot
from sharerig.machines.linkage_throw import swing_poses
from sharerig.models.regime import MAX_THROW_NUMBER

if TYPE_CHECKING:
    from collections.abc import Iterable

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The drawing's width over its height.
_ASPECT = 1.45


def draw_linkage(found: Study, figure: Figure) -> None:
    """The linkage to scale, with its coupler curves and Hagedorn's construction."""
    axes, pose = figure.subplots(), found.pose
    surface = [station.point for station in found.swing.stations] if found.swing else [found.tip]
    traced = [pose.to_coupler(point) for point in surface[:1] + surface[4::2]]
    reach = _reach(found.linkage, pose)
    for index, point in enumerate(traced):
        curve = [each.to_plane(point) if each else complex(math.nan) for each in reach]
        label = None if index else "Coupler curves"
        _line(axes, curve, color="C1", linewidth=0.7, alpha=0.6, label=label)
    if found.swing:
        rocking = swing_poses(found.linkage, pose, found.swing.swing_rad)
        for point in traced:
            _line(axes, [each.to_plane(point) for each in rocking], color="C1", linewidth=2.5)
        _line(axes, surface, color="C7", linewidth=2, label="Share and grate")
    body = np.array([pose.a, pose.b, found.tip])
    axes.fill(body.real, body.imag, color="C0", alpha=0.1, linewidth=0)
    _line(axes, [pose.a0, pose.a, pose.b, pose.b0], color="C0", linewidth=3, label="Links")
    _line(axes, [pose.a0, pose.b0], color="C6", marker="^", markersize=11, linestyle="")
    _line(axes, [pose.a, pose.b], color="C0", marker="o", mfc="white", linestyle="")

    shown = [pose.a0, pose.a, pose.b, pose.b0, *surface]
    size_m = max(abs(first - second) for first in shown for second in shown)
    poles = found.poles
    named = {"A0": pose.a0, "A": pose.a, "B": pose.b, "B0": pose.b0, "R": found.tip}
    others = {"P": poles.pole, "Q": poles.relative_pole, "W": poles.inflection_pole}
    for name, at in (others | {"R0": found.path.centre}).items():
        if at is not None and abs(at - found.tip) < 1.5 * size_m:
            named[name] = at
            _line(axes, [at], color="C7", marker="o", markersize=3.5)
    _draw_construction(axes, found, 8 * size_m)
    _label(axes, named, size_m)
    _frame(axes, [*shown, *named.values()], size_m)
    figure.legend(loc="outside lower center", ncols=6)


def draw_throw(swing: Swing, figure: Figure) -> None:
    """Throw angle, throw number and curvature from the tip to the grate's end."""
    angles, numbers, curvatures = figure.subplots(1, 3)
    stations = swing.stations
    places, throws = [s.distance_m for s in stations], [s.throw for s in stations]
    angles.plot(places, [math.degrees(t.throw_angle_rad) for t in throws], ".-")
    numbers.axhspan(1, MAX_THROW_NUMBER, color="C2", alpha=0.12, linewidth=0, label="1 to 3.3")
    numbers.plot(places, [t.throw_number for t in throws], ".-", label="Whole swing")
    numbers.plot(places, [t.harmonic_throw_number for t in throws], "--", label="If harmonic")
    numbers.legend()
    curvatures.plot(places, [s.path.curvature_per_m for s in stations], ".-")
    joint_m = next(s.distance_m for s in stations if s.part == "grate")
    labels = ("Throw angle, °", "Throw number", "Curvature, 1/m")
    for axes, label in zip((angles, numbers, curvatures), labels, strict=True):
        axes.axvline(joint_m, color="C6", linestyle=":", linewidth=0.9)
        axes.set(xlabel="From the tip, m", ylabel=label)


def draw_tip(swing: Swing, figure: Figure) -> None:
    """How far the tip leaves its tangent."""
    axes = figure.subplots()
    _line(axes, [to * 1000 for _, to in swing.tip_travel])
    axes.set(xlabel="Along the tangent, mm", ylabel="To the left of it, mm")


def _reach(linkage: FourBar, middle: Pose) -> list[Pose | None]:
    """A full turn of the crank, with None where the linkage cannot be assembled."""
    poses: list[Pose | None] = []
    for turn in np.linspace(-math.pi, math.pi, 1441):
        try:
            poses.append(linkage.pose(middle.crank_angle_rad + turn))
        except InputError:
            poses.append(None)
    return poses


def _draw_construction(axes: Axes, found: Study, extent_m: float) -> None:
    pose, poles = found.pose, found.poles
    thin = {"color": "C6", "linewidth": 0.6, "linestyle": ":"}
    for pole, starts in (
        (poles.pole, (pose.a0, pose.b0)),
        (poles.relative_pole, (pose.b, pose.b0)),
    ):
        for start in starts:
            if pole is not None and pole != start:
                _line(
                    axes,
                    [start, start + (pole - start) * min(1, extent_m / abs(pole - start))],
                    **thin,
                )
    if found.path.centre is not None and found.path.radius_m < extent_m:
        _line(axes, [found.tip, found.path.centre], **thin)
    if poles.tangent_point is None:
        return
    foot = poles.tangent_point + poles.tangent * dot(found.tip - poles.tangent_point, poles.tangent)
    if abs(cross(poles.tangent, found.tip - foot)) < extent_m:
        ends = [foot - extent_m * poles.tangent, foot + extent_m * poles.tangent]
        _line(axes, ends, color="C3", linestyle="-.", linewidth=1, label="Pole tangent")
    if poles.pole is not None and poles.inflection_pole is not None and poles.diameter_m:
        # Only the arc that faces the linkage, so that a huge circle is still drawn smoothly.
        centre, radius_m = (poles.pole + poles.inflection_pole) / 2, poles.diameter_m / 2
        facing, half_rad = np.angle(found.tip - centre), min(math.pi, extent_m / radius_m)
        arc = centre + radius_m * np.exp(1j * (facing + np.linspace(-half_rad, half_rad, 361)))
        _line(axes, arc, color="C2", linewidth=1, label="Inflection circle")


def _label(axes: Axes, named: dict[str, complex], size_m: float) -> None:
    """Points that coincide, as P and B do at a dead centre, share one label."""
    groups: dict[complex, list[str]] = {}
    for name, at in named.items():
        place = next((other for other in groups if abs(other - at) < 1e-4 * size_m), at)
        groups.setdefault(place, []).append(name)
    for at, names in groups.items():
        axes.annotate(
            " = ".join(names), (at.real, at.imag), (7, 6), textcoords="offset points", weight="bold"
        )


def _frame(axes: Axes, points: list[complex], size_m: float) -> None:
    xs, ys = [point.real for point in points], [point.imag for point in points]
    half_m = max((max(xs) - min(xs)) / _ASPECT, max(ys) - min(ys)) / 2 + 0.15 * size_m
    x, y = (max(xs) + min(xs)) / 2, (max(ys) + min(ys)) / 2
    axes.set(xlim=(x - _ASPECT * half_m, x + _ASPECT * half_m), ylim=(y - half_m, y + half_m))
    axes.set(xlabel="x, m", ylabel="y, m", aspect="equal")


def _line(axes: Axes, points: Iterable[complex], **style: Any) -> None:  # noqa: ANN401
    path = np.array(list(points), dtype=complex)
    axes.plot(path.real, path.imag, **style)

"""Pole, inflection circle and the curvature of coupler paths, after Hagedorn."""

import math
from dataclasses import dataclass

from sharerig.errors import InputError
from sharerig.machines.linkage import PARALLEL_SINE, Pose, cross, dot, unit

__all__ = ["PathPoint", "Poles", "find_poles", "path_at"]

# Only the name of a position depends on this, never a figure.
_IN_LINE_SINE = 1e-6


@dataclass(frozen=True)
class Poles:
    """The coupler's motion in one position. A point at infinity is None.

    The pole tangent runs through `tangent_point` in the direction `tangent`. The inflection
    circle has the diameter from `pole` to `inflection_pole`.
    """

    position: str
    pole: complex | None
    relative_pole: complex | None
    tangent: complex
    tangent_point: complex | None
    inflection_pole: complex | None

    @property
    def diameter_m(self) -> float:
        """Of the inflection circle; infinite when the links are parallel."""
        if self.pole is None or self.inflection_pole is None:
            return math.inf
        return abs(self.inflection_pole - self.pole)


@dataclass(frozen=True)
class PathPoint:
    """A coupler point's path: its unit `direction` (None at a cusp) and its curvature.

    The curvature is positive when the centre lies on the side towards which B → B0 points. It is
    0 with no centre where the path runs straight, and infinite at the pole.
    """

    direction: complex | None
    curvature_per_m: float
    centre: complex | None

    @property
    def radius_m(self) -> float:
        """The radius of curvature, without sign."""
        return 1 / abs(self.curvature_per_m) if self.curvature_per_m else math.inf


def find_poles(pose: Pose) -> Poles:
    """The construction for the general position, the dead centres and parallel links."""
    crank, rocker = unit(pose.a - pose.a0), unit(pose.b - pose.b0)
    coupler, frame = unit(pose.b - pose.a), unit(pose.b0 - pose.a0)
    pole = _intersect(pose.a, crank, pose.b, rocker)
    relative = _intersect(pose.a, coupler, pose.a0, frame)
    if pole is None:
        return _parallel_poles(pose, relative)
    # Bobillier: the directions' angles add as these unit numbers multiply.
    tangent = crank * rocker / (coupler if relative is None else unit(relative - pole))
    # At a dead centre one link lies on the tangent and gives 0/0 in (3): take the other.
    joint, bearing, link = max(
        ((pose.a, pose.a0, crank), (pose.b, pose.b0, rocker)),
        key=lambda each: abs(cross(tangent, each[2])),
    )
    to_joint_m, to_bearing_m = dot(joint - pole, link), dot(bearing - pole, link)
    diameter_m = to_bearing_m * to_joint_m / (-abs(joint - bearing) * cross(tangent, link))
    position = "general"
    if abs(cross(crank, coupler)) < _IN_LINE_SINE:
        position = "outer dead centre" if dot(crank, coupler) > 0 else "inner dead centre"
    elif abs(cross(rocker, coupler)) < _IN_LINE_SINE:
        position = "end of the crank's reach"
    elif abs(cross(crank, rocker)) < _IN_LINE_SINE:
        position = _parallel_name(pose)
    return Poles(position, pole, relative, tangent, pole, pole + 1j * tangent * diameter_m)


def path_at(pose: Pose, point: complex) -> PathPoint:
    """Direction and curvature of the path of the coupler point that is now at `point`."""
    poles, towards_b0 = find_poles(pose), unit(pose.b0 - pose.b)
    size_m = abs(pose.b - pose.a)
    if poles.pole is None or poles.inflection_pole is None:
        ray, curvature = towards_b0, _parallel_curvature(pose, point)
    elif (distance_m := abs(point - poles.pole)) < 1e-9 * size_m:
        return PathPoint(None, math.inf, point)
    else:
        # Euler and Savary, (1), solved for the curvature, which stays finite on the circle.
        ray = unit(point - poles.pole)
        curvature = dot(poles.inflection_pole - point, ray) / distance_m**2
        if dot(ray, towards_b0) < 0:
            ray, curvature = -ray, -curvature
    if abs(curvature) * size_m < 1e-12:
        return PathPoint(1j * ray, 0.0, None)
    return PathPoint(1j * ray, curvature, point + ray / curvature)


def _intersect(
    first: complex, first_way: complex, second: complex, second_way: complex
) -> complex | None:
    sine = cross(first_way, second_way)
    if abs(sine) < PARALLEL_SINE:
        return None
    return first + first_way * cross(second - first, second_way) / sine


def _parallel_poles(pose: Pose, relative: complex | None) -> Poles:
    link = unit(pose.b - pose.b0)
    if abs(cross(link, unit(pose.b - pose.a))) < _IN_LINE_SINE:
        raise InputError(
            "all four joints lie on one line, where the coupler can go either of two ways. "
            "Choose another crank angle"
        )
    a, c = dot(pose.a - pose.a0, link), abs(pose.b - pose.b0)
    # A parallelogram's coupler does not turn: no point of it runs straight.
    straight = None if math.isclose(a, c) else (c * pose.b - a * pose.a) / (c - a)
    return Poles(_parallel_name(pose), None, relative, link, straight, None)


def _parallel_name(pose: Pose) -> str:
    return "parallel, open" if dot(pose.a - pose.a0, pose.b - pose.b0) > 0 else "parallel, crossed"


def _parallel_curvature(pose: Pose, point: complex) -> float:
    link = unit(pose.b - pose.b0)
    a, c = dot(pose.a - pose.a0, link), abs(pose.b - pose.b0)
    share = cross(link, point - pose.a) / cross(link, pose.b - pose.a)
    return 1 / a + (1 / c - 1 / a) * share

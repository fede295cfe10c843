"""Positions of a four-bar, and its synthesis for a straight-running tip, after Hagedorn.

A point of the plane is the complex number x + iy, in metres. The crank turns about A0 and ends
in A; the rocker turns about B0 and ends in B; the coupler joins A and B.
"""

import cmath
import math
from dataclasses import dataclass

from sharerig.errors import InputError

__all__ = ["FourBar", "Pose", "synthesise"]

# Lines count as parallel when the sine of the angle between them is below this.
PARALLEL_SINE = 1e-9


def cross(first: complex, second: complex) -> float:
    """Positive when `second` points to the left of `first`."""
    return (first.conjugate() * second).imag


def dot(first: complex, second: complex) -> float:
    """The scalar product."""
    return (first.conjugate() * second).real


def unit(vector: complex) -> complex:
    """The vector's direction."""
    return vector / abs(vector)


@dataclass(frozen=True)
class Pose:
    """The four joints in one position."""

    a0: complex
    a: complex
    b: complex
    b0: complex

    @property
    def crank_angle_rad(self) -> float:
        """Counter-clockwise from +x, from 0 to 2π."""
        return cmath.phase(self.a - self.a0) % math.tau

    def to_plane(self, on_coupler: complex) -> complex:
        """Where a coupler point is, given as (along AB from A) + i (to the left of AB)."""
        return self.a + on_coupler * unit(self.b - self.a)

    def to_coupler(self, point: complex) -> complex:
        """The inverse of `to_plane`."""
        return (point - self.a) / unit(self.b - self.a)


@dataclass(frozen=True)
class FourBar:
    """With `branch` +1, B lies left of the line from A to B0; with -1, right of it."""

    a0: complex
    b0: complex
    crank_m: float
    coupler_m: float
    rocker_m: float
    branch: int = 1

    def __post_init__(self) -> None:
        lengths = (self.crank_m, self.coupler_m, self.rocker_m, self.frame_m)
        if not all(0 < length < math.inf for length in lengths) or self.branch not in (1, -1):
            raise InputError(
                "crank, coupler, rocker and frame need a length, and branch is 1 or -1"
            )
        if 2 * max(lengths) >= sum(lengths):
            raise InputError(
                f"the linkage cannot move: its longest link ({max(lengths):g} m) must be shorter "
                f"than the other three together ({sum(lengths) - max(lengths):g} m)"
            )

    @property
    def frame_m(self) -> float:
        """The distance between the fixed bearings."""
        return abs(self.b0 - self.a0)

    def pose(self, crank_angle_rad: float) -> Pose:
        """Assemble the linkage, or refuse with the angles that the crank can reach."""
        a = self.a0 + cmath.rect(self.crank_m, crank_angle_rad)
        span_m, b, c = abs(self.b0 - a), self.coupler_m, self.rocker_m
        if span_m < 1e-12 * b and math.isclose(b, c):
            raise InputError("A falls on B0, so the coupler is free to turn. Choose another angle")
        along_m = (span_m**2 + b**2 - c**2) / (2 * span_m) if span_m else math.inf
        if not abs(along_m) <= b * (1 + 1e-12):
            reach = " and ".join(
                f"{math.degrees(low):.2f}° to {math.degrees(high):.2f}°"
                for low, high in self.crank_ranges_rad()
            )
            raise InputError(
                f"coupler and rocker do not meet at a crank angle of "
                f"{math.degrees(crank_angle_rad):.6g}°. The crank reaches {reach}"
            )
        left_m = self.branch * math.sqrt(max(b**2 - along_m**2, 0.0))
        return Pose(self.a0, a, a + complex(along_m, left_m) * unit(self.b0 - a), self.b0)

    def crank_ranges_rad(self) -> list[tuple[float, float]]:
        """The one or two stretches of crank angle in which the linkage can be assembled."""
        frame_rad = cmath.phase(self.b0 - self.a0)
        near, far = (
            math.acos(max(-1.0, min(1.0, self._cosine(self.crank_m, span_m))))
            for span_m in (self.coupler_m - self.rocker_m, self.coupler_m + self.rocker_m)
        )
        if far == math.pi:
            stretches = [(near, math.tau - near)]
        else:
            stretches = [(-far, far)] if near == 0 else [(near, far), (-far, -near)]
        return [(frame_rad + low, frame_rad + high) for low, high in stretches]

    def special_poses(self) -> list[Pose]:
        """The dead centres and the positions with parallel links that this branch has."""
        a, b, c = self.crank_m, self.coupler_m, self.rocker_m
        poses = []
        # Each is a triangle on the frame: one side along the crank, and one opposite A0.
        triangles = ((a + b, c, 0), (a - b, c, 0), (a - c, b, 1), (a + c, b, -1))
        for side_m, opposite_m, parallel in triangles:
            if side_m == 0 or abs(cosine := self._cosine(side_m, opposite_m)) >= 1 - 1e-12:
                continue
            for sign in (1, -1):
                crank = cmath.rect(1, sign * math.acos(cosine)) * unit(self.b0 - self.a0)
                joint = self.b0 + parallel * c * crank if parallel else self.a0 + side_m * crank
                pose = Pose(self.a0, self.a0 + a * crank, joint, self.b0)
                if self.branch * cross(self.b0 - pose.a, joint - pose.a) > 0:
                    poses.append(pose)
        return poses

    def _cosine(self, side_m: float, opposite_m: float) -> float:
        return (self.frame_m**2 + side_m**2 - opposite_m**2) / (2 * self.frame_m * side_m)


def synthesise(
    tip: complex,
    travel_rad: float,
    a0: complex,
    b0: complex,
    rocker_m: float,
    *,
    hanging: bool = True,
) -> tuple[FourBar, Pose]:
    """The linkage, and its mid-position, in which `tip` runs straight in the given direction.

    Both links are then normal to the travel. The rocker hangs from B0 or stands on it.
    """
    if not 0 < rocker_m < math.inf:
        raise InputError("the rocker needs a length")
    travel = cmath.rect(1, travel_rad)
    down = -1j * travel if travel.real >= 0 else 1j * travel
    link = down if hanging else -down
    # Distances across the links, from the pole tangent, which passes through the tip.
    crank_across_m, rocker_across_m = dot(a0 - tip, travel), dot(b0 - tip, travel)
    tiny_m = PARALLEL_SINE * max(abs(a0 - tip), abs(b0 - tip))
    if abs(crank_across_m - rocker_across_m) <= tiny_m:
        raise InputError(
            "both links would lie on one line. Move a bearing along the direction of travel"
        )
    for name, across_m in (("crank", crank_across_m), ("rocker", rocker_across_m)):
        if abs(across_m) <= tiny_m:
            raise InputError(
                f"the tip lies on the {name}'s line, where it must follow that link's arc. "
                "Move the tip or that bearing along the direction of travel"
            )
    # Negative for a tip between the links: the crank then points the other way.
    crank_m = rocker_m * rocker_across_m / crank_across_m
    pose = Pose(a0, a0 + crank_m * link, b0 + rocker_m * link, b0)
    branch = 1 if cross(b0 - pose.a, pose.b - pose.a) > 0 else -1
    return FourBar(a0, b0, abs(crank_m), abs(pose.b - pose.a), rocker_m, branch), pose

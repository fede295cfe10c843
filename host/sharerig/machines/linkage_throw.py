"""Throw angle and throw number of a surface that a four-bar's coupler carries."""

import math
from dataclasses import dataclass

import numpy as np

from sharerig.errors import InputError
from sharerig.machines.linkage import FourBar, Pose, cross, dot, unit
from sharerig.models.regime import GRAVITY_M_S2

__all__ = ["Throw", "throw_at", "velocity_m_rad"]

_SAMPLES = 360
# Coupler and rocker within about 1° of one line: the linkage locks, or may change its branch.
_LOCKING_SINE = 0.02


@dataclass(frozen=True)
class Throw:
    """One point of the surface. At a negative throw angle soil is thrown towards the tip.

    The amplitude, the angle and `harmonic_throw_number` follow from the motion in mid-position.
    `throw_number` follows the whole swing, with the path's curvature and the surface's tilting.
    """

    amplitude_m: float
    throw_angle_rad: float
    harmonic_throw_number: float
    throw_number: float


def velocity_m_rad(pose: Pose, point: complex) -> complex:
    """How far a coupler point moves for each radian of the crank."""
    crank, coupler, rocker = pose.a - pose.a0, pose.b - pose.a, pose.b - pose.b0
    if abs(cross(unit(coupler), unit(rocker))) < 1e-6:
        raise InputError("the crank is at the end of its reach and cannot swing about this angle")
    turning = -cross(crank, rocker) / cross(coupler, rocker)
    return 1j * (crank + turning * (point - pose.a))


def swing_poses(linkage: FourBar, middle: Pose, swing_rad: float) -> list[Pose]:
    """One cycle of the crank rocking harmonically by ±`swing_rad`, at equal times."""
    try:
        poses = [
            linkage.pose(middle.crank_angle_rad + swing_rad * math.sin(math.tau * index / _SAMPLES))
            for index in range(_SAMPLES)
        ]
    except InputError as error:
        raise InputError(
            f"a swing of ±{math.degrees(swing_rad):.3g}° is too large: {error}"
        ) from None
    if any(abs(cross(unit(p.b - p.a), unit(p.b - p.b0))) < _LOCKING_SINE for p in poses):
        raise InputError(
            f"in a swing of ±{math.degrees(swing_rad):.3g}° coupler and rocker come into one line, "
            "where the linkage locks or flips over. Lower the swing, or change the crank angle"
        )
    return poses


def throw_at(
    linkage: FourBar,
    middle: Pose,
    places: list[tuple[complex, complex]],
    swing_rad: float,
    frequency_hz: float,
) -> list[Throw]:
    """The throw at each (point, direction of the surface towards the rear), with y upwards."""
    poses = swing_poses(linkage, middle, swing_rad)
    joints = np.array([pose.a for pose in poses])
    turns = np.array([unit(pose.b - pose.a) for pose in poses]) / unit(middle.b - middle.a)
    omega_rad_s = math.tau * frequency_hz
    step_s = 1 / (frequency_hz * _SAMPLES)
    throws = []
    for point, rearward in places:
        up = 1j * unit(rearward) * math.copysign(1, rearward.real)
        normals = up * turns
        if normals.imag.min() < 1e-3:
            raise InputError("the surface tilts past the vertical. Lower its slope or the swing")
        path = joints + (point - middle.a) * turns
        acceleration = (np.roll(path, 1) - 2 * path + np.roll(path, -1)) / step_s**2
        lift = -(acceleration * normals.conjugate()).real / (GRAVITY_M_S2 * normals.imag)
        stroke = velocity_m_rad(middle, point) * swing_rad
        normal_m, along_m = dot(stroke, up), dot(stroke, unit(rearward))
        throws.append(
            Throw(
                amplitude_m=abs(stroke),
                throw_angle_rad=math.atan2(normal_m * math.copysign(1, along_m), abs(along_m)),
                harmonic_throw_number=abs(normal_m) * omega_rad_s**2 / (GRAVITY_M_S2 * up.imag),
                throw_number=float(lift.max()),
            )
        )
    return throws

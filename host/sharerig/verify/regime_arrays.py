"""`models.regime` for arrays: an hour's run solves 360,000 regimes. A test holds the two equal."""

import math

import numpy as np

from sharerig.models.regime import GRAVITY_M_S2
from sharerig.verify.tally import Floats

# Leaves 4e-10 rad of the throw angle's quarter turn.
_HALVINGS = 32


def solve_all(
    mode: str,
    speed_m_s: Floats,
    share_rad: Floats,
    throw_rad: Floats,
    frequency_hz: Floats,
    amplitude_m: Floats,
    throw_number: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    """The last four again, with those that the mode finds worked out from those that it gives."""
    gravity_m_s2 = GRAVITY_M_S2 * np.cos(share_rad)
    if mode == "design":
        k = gravity_m_s2 * amplitude_m * (throw_number - 1 / throw_number) / speed_m_s**2
        throw_rad = _throw_angle_rad(k, share_rad)
    lift_off_m_s2 = gravity_m_s2 / np.sin(throw_rad)
    release_m_s = speed_m_s / np.cos(share_rad + throw_rad)
    if mode == "stroke":
        amplitude_m = release_m_s**2 / (lift_off_m_s2 * (throw_number - 1 / throw_number))
    elif mode == "frequency":
        half = release_m_s**2 / (2 * amplitude_m * lift_off_m_s2)
        throw_number = half + np.hypot(half, 1)
    if mode == "manual":
        throw_number = amplitude_m * (math.tau * frequency_hz) ** 2 / lift_off_m_s2
    else:
        frequency_hz = np.sqrt(throw_number * lift_off_m_s2 / amplitude_m) / math.tau
    return throw_rad, frequency_hz, amplitude_m, throw_number


def _throw_angle_rad(k: Floats, share_rad: Floats) -> Floats:
    """The root of sin β = k·cos²(α + β)."""
    low, width = np.zeros_like(k), math.pi / 2 - share_rad
    for _ in range(_HALVINGS):
        width = width / 2
        middle = low + width
        low = np.where(np.sin(middle) < k * np.cos(share_rad + middle) ** 2, middle, low)
    return low + width / 2

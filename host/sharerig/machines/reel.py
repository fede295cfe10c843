"""Size, position and speed of a harvester's reel, after G. A. Narykow (1953)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sharerig.errors import InputError
from sharerig.machines.bounds import check_between

__all__ = ["Reel", "bat_path_m", "design_reel", "full_cover_speed_ratio", "overlap"]

WHEAT_GRIP = 0.25
SPEED_RATIO_RANGE = (1.5, 1.7)
MAX_BAT_SPEED_M_S = 2.7
SHATTER_SPEED_M_S = 3.0
MAX_STUBBLE_M = 0.18
STEM_LENGTH_RANGE_M = (0.25, 1.0)


@dataclass(frozen=True)
class Reel:
    """A reel that fits its crop.

    The bat stands still horizontally at `entry_angle_rad` from its lowest position, and is over
    the knife at `knife_angle_rad`. `active_share` is the share of the crop that a bat touches.
    """

    entry_angle_rad: float
    overlap: float
    active_share: float
    knife_angle_rad: float
    diameter_m: float
    rolling_radius_m: float
    frequency_hz: float
    bat_speed_m_s: float
    travel_per_bat_m: float
    loop_width_m: float
    axle_ahead_of_knife_m: float
    axle_above_knife_m: float
    axle_above_ground_m: float
    warnings: tuple[str, ...]


def overlap(speed_ratio: float, bats: int) -> float:
    """How far the loops of two bats overlap, in loop widths. Below 0, stems go untouched."""
    return 1 - math.pi / (bats * _involute(speed_ratio))


def full_cover_speed_ratio(bats: int) -> float:
    """The lowest speed ratio at which the bats touch every stem."""
    # The involute is convex in the ratio, so Newton's steps from above never overshoot.
    ratio = 5.0
    for _ in range(30):
        ratio -= (_involute(ratio) - math.pi / bats) * ratio / math.sqrt(ratio**2 - 1)
    return ratio


def bat_path_m(
    radius_m: float, rolling_radius_m: float, angle_rad: ArrayLike
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A bat's way forward and its height over the crop's top, by its angle from the bottom."""
    angle = np.asarray(angle_rad, dtype=np.float64)
    return (
        rolling_radius_m * angle - radius_m * np.sin(angle),
        rolling_radius_m - radius_m * np.cos(angle),
    )


def design_reel(
    speed_m_s: float,
    speed_ratio: float,
    bats: int,
    crop_height_m: float,
    cutting_height_m: float,
    grip: float = WHEAT_GRIP,
) -> Reel:
    """`speed_ratio` is bat speed over forward speed.

    `grip` is how far below the top the bat holds a stem at the knife, as a share of its cut length.
    """
    check_between("speed_m_s", speed_m_s, 0.001, 100)
    if speed_ratio <= 1:
        raise InputError(
            f"speed_ratio is {speed_ratio:g}: it must be above 1, or the bats push the crop away"
        )
    check_between("speed_ratio", speed_ratio, 1.001, 100)
    check_between("bats", bats, 1, 100)
    check_between("crop_height_m", crop_height_m, 0.001, 10)
    check_between("cutting_height_m", cutting_height_m, 0, 10)
    check_between("grip", grip, 0.001, 1)
    stem_m = crop_height_m - cutting_height_m
    if stem_m < 1e-6:
        raise InputError(
            f"cutting_height_m ({cutting_height_m:g}) must be below crop_height_m "
            f"({crop_height_m:g}), or nothing is cut"
        )

    cos_entry, involute = 1 / speed_ratio, _involute(speed_ratio)
    loops_overlap = overlap(speed_ratio, bats)
    sin_knife = 2 * involute * (0.5 - loops_overlap) * cos_entry
    if sin_knife**2 >= 1 - cos_entry**2:
        raise InputError(
            f"no reel fits bats = {bats} and speed_ratio = {speed_ratio:g}: a bat would be out of "
            "the crop when it reaches the knife. Use more bats or a higher speed_ratio"
        )
    knife_rad = math.asin(sin_knife)
    diameter_m = 2 * grip * stem_m / (math.cos(knife_rad) - cos_entry)
    rolling_m = diameter_m / 2 * cos_entry
    loop_m = 2 * rolling_m * involute
    bat_m_s = speed_ratio * speed_m_s
    return Reel(
        entry_angle_rad=math.acos(cos_entry),
        overlap=loops_overlap,
        active_share=min(1.0, bats * involute / math.pi),
        knife_angle_rad=knife_rad,
        diameter_m=diameter_m,
        rolling_radius_m=rolling_m,
        frequency_hz=bat_m_s / (math.pi * diameter_m),
        bat_speed_m_s=bat_m_s,
        travel_per_bat_m=math.tau * rolling_m / bats,
        loop_width_m=loop_m,
        axle_ahead_of_knife_m=loop_m * (0.5 - loops_overlap),
        axle_above_knife_m=stem_m + rolling_m,
        axle_above_ground_m=crop_height_m + rolling_m,
        warnings=(
            *_speed_warnings(speed_ratio, bat_m_s, loops_overlap),
            *_crop_warnings(stem_m, cutting_height_m, grip, diameter_m / 2 - rolling_m),
        ),
    )


def _involute(speed_ratio: float) -> float:
    return math.sqrt(speed_ratio**2 - 1) - math.acos(1 / speed_ratio)


def _speed_warnings(speed_ratio: float, bat_m_s: float, loops_overlap: float) -> list[str]:
    warnings = []
    low, high = SPEED_RATIO_RANGE
    if not low <= speed_ratio <= high:
        warnings.append(f"The paper recommends a speed ratio of {low} to {high}.")
    if bat_m_s > MAX_BAT_SPEED_M_S + 1e-9:
        warnings.append(
            f"The bats move at {bat_m_s:.2f} m/s. The paper allows {MAX_BAT_SPEED_M_S} m/s, as "
            f"loose grain is knocked out at {SHATTER_SPEED_M_S} m/s. At this ratio, drive at "
            f"{math.floor(100 * MAX_BAT_SPEED_M_S / speed_ratio) / 100} m/s at most."
        )
    if loops_overlap > 0.5:
        warnings.append(
            "The axle lies behind the knife, not ahead. Use fewer bats or a lower ratio."
        )
    return warnings


def _crop_warnings(stem_m: float, stubble_m: float, grip: float, dip_m: float) -> list[str]:
    warnings = []
    low, high = STEM_LENGTH_RANGE_M
    if not low - 1e-9 <= stem_m <= high + 1e-9:
        warnings.append(
            f"The cut stems are {stem_m:.2f} m long. The paper covers {low} to {high} m."
        )
    if stubble_m > MAX_STUBBLE_M:
        warnings.append(f"The paper recommends stubble of {MAX_STUBBLE_M} m at most.")
    if grip > 1 / 3:
        warnings.append(
            "With a grip above 1/3 the bat meets a wheat stem below its centre of mass, "
            "and tips it over the reel."
        )
    if dip_m >= stem_m:
        warnings.append(
            f"At their lowest the bats are {dip_m - stem_m:.2f} m below the knife. "
            "Use more bats, a higher speed ratio or less grip."
        )
    return warnings

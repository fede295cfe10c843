"""The share's cross-section, after Delitz. Numbers in brackets are the paper's equations."""

import math
from dataclasses import dataclass

from sharerig.errors import InputError

__all__ = ["CrossSection", "cross_section"]


@dataclass(frozen=True)
class CrossSection:
    """A trough with a circular floor."""

    width_m: float
    height_m: float
    floor_depth_m: float
    floor_radius_m: float
    # By (1) as printed, which is not the circle through the floor's edges and lowest point.
    printed_floor_radius_m: float


def cross_section(
    nest_width_m: float, nest_height_m: float, allowance_m: float, share_angle_rad: float
) -> CrossSection:
    """Size the share for a nest of tubers. `allowance_m` is the sum of the allowances in (3)."""
    if not (nest_width_m > 0 and nest_height_m > 0 and allowance_m >= 0):
        raise InputError("the nest needs a width and a height, and no allowance may be negative")
    if not 0 <= share_angle_rad < math.pi / 2:
        raise InputError("the share angle must be at least 0° and below 90°")
    width_m = nest_width_m + allowance_m  # (3)
    depth_m = nest_height_m / (2 * math.cos(share_angle_rad))  # (2)
    if depth_m > width_m / 2:
        raise InputError(
            f"a floor {depth_m * 1000:.0f} mm deep and {width_m * 1000:.0f} mm wide is more than a "
            "half circle. Check nest_height_mm and nest_width_mm, or lower the share angle"
        )
    return CrossSection(
        width_m=width_m,
        height_m=width_m / 2,  # (7)
        floor_depth_m=depth_m,
        floor_radius_m=((width_m / 2) ** 2 + depth_m**2) / (2 * depth_m),  # (1)
        printed_floor_radius_m=((width_m / 2) ** 2 + (2 * depth_m) ** 2) / (2 * depth_m),
    )

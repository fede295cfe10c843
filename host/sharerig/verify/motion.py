"""The exact slider-crank for a radius that differs from sample to sample."""

import math
from functools import cached_property

import numpy as np

from sharerig.files.rig import RigFile
from sharerig.models.regime import throw_number
from sharerig.verify.tally import Floats


def unit_throw_number(rig: RigFile) -> float:
    """Of harmonic motion at 1 mm and 1 Hz. It goes with A·f²."""
    angles_rad = math.radians(rig.share.share_angle_deg), math.radians(rig.share.throw_angle_deg)
    return throw_number(0.001, 1.0, *angles_rad)


class Motion:
    """As `models.crank.SliderCrank`, with each sine and root worked out once."""

    def __init__(self, rig: RigFile, radius_m: Floats, angle_rad: Floats) -> None:
        self._rod_m = rig.crank.rod_length_mm / 1000
        self._offset_m = rig.crank.signed_offset_mm / 1000
        # A stroke sensor that is badly off must not jam the model's crank.
        self._radius_m = np.clip(radius_m, 1e-6, 0.999 * (self._rod_m - abs(self._offset_m)))
        self.sine, self.cosine = np.sin(angle_rad), np.cos(angle_rad)
        self._sine_m, self._cosine_m = self._radius_m * self.sine, self._radius_m * self.cosine
        self._across_m = self._sine_m + self._offset_m
        self._along_m = np.sqrt(self._rod_m**2 - self._across_m**2)

    @cached_property
    def travel_m(self) -> Floats:
        """From an arbitrary zero."""
        return self._rod_m - self._cosine_m - self._along_m

    @cached_property
    def slope_m(self) -> Floats:
        return self._sine_m + self._across_m * self._cosine_m / self._along_m

    @cached_property
    def curvature_m(self) -> Floats:
        rod_part_m2 = (self._rod_m * self._cosine_m / self._along_m) ** 2
        return self._cosine_m + (rod_part_m2 - self._across_m * self._sine_m) / self._along_m

"""Finds the index's crank angle from two crank positions at which the share is in one place.

A dead centre is too flat to set a crank by. The two positions lie evenly either side of the line
from the crank's axis to the share's pin, and the links give the angle of that line.
"""

from collections.abc import Callable
from math import asin, cos, degrees, radians, sin, sqrt
from typing import Literal

import numpy as np

from sharerig.commission.readings import ReadingError
from sharerig.commission.trace import listen, setting_deg
from sharerig.control.rig import Rig
from sharerig.files.calibration import signed_deg

IndexStep = Literal["turn", "throw_mark", "return_mark"]

_READING_S = 0.3
_STEADY_DEG = 0.2
# Nearer to a dead centre, an error of the mark counts more than 1.4 times.
_APART_DEG = (90.0, 270.0)


def measure_index_deg(rig: Rig, do: Callable[[IndexStep], object]) -> float:
    """`do` returns when its step has been done by hand."""
    # This forgets an index that was found earlier.
    rig.reconfigure(rig.file, rig.calibration)
    do("turn")
    _require_index(rig)
    do("throw_mark")
    first_deg, amplitude_mm = _standing_at(rig)
    do("return_mark")
    apart_deg = (_standing_at(rig)[0] - first_deg) % 360
    if not _APART_DEG[0] <= apart_deg <= _APART_DEG[1]:
        raise ReadingError(
            f"the crank's two positions are {apart_deg:.0f} deg apart, and should be about 180. "
            "Put the mark near mid-stroke, and reach it once on each stroke"
        )
    crank = rig.file.crank
    true_deg = throw_mark_deg(apart_deg, amplitude_mm, crank.rod_length_mm, crank.signed_offset_mm)
    return round(signed_deg(setting_deg(rig, "index_angle") + true_deg - first_deg), 3)


def throw_mark_deg(apart_deg: float, radius_mm: float, rod_mm: float, offset_mm: float) -> float:
    """The crank angle from which turning on by `apart_deg` brings the share back to its place."""
    half_rad = radians(180 - apart_deg / 2)
    reach_mm = radius_mm * cos(half_rad) + sqrt(rod_mm**2 - (radius_mm * sin(half_rad)) ** 2)
    return degrees(half_rad - asin(offset_mm / reach_mm))


def _require_index(rig: Rig) -> None:
    if not listen(rig, _READING_S).column("status", "index_found")[-1:].any():
        raise ReadingError(
            "the index did not come twice, a whole turn forward apart. Turn further. If that does "
            "not help, check direction, lines and index with `sharerig doctor --turn`"
        )


def _standing_at(rig: Rig) -> tuple[float, float]:
    """The firmware's crank angle, and the amplitude."""
    trace = listen(rig, _READING_S)
    angles_deg = trace.crank_angle_deg()
    if (moved_deg := np.ptp(angles_deg)) > _STEADY_DEG + 90 / rig.file.encoder.lines:
        raise ReadingError(
            f"the crank moved by {moved_deg:.1f} deg while it was read. Hold it still"
        )
    stroke = rig.file.stroke
    amplitude_mm = trace.column("samples", "amplitude_mm").mean()
    return float(angles_deg.mean()), float(np.clip(amplitude_mm, stroke.min_mm, stroke.max_mm))

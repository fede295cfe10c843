"""Fits a sensor's line through known values, and refuses what no sound sensor would give."""

import math
from collections.abc import Sequence

import numpy as np

from sharerig.commission.readings import ReadingError
from sharerig.commission.signals import full_scale, sensor_title
from sharerig.commission.trace import Floats
from sharerig.control.settings import input_range_v
from sharerig.files.calibration import Point, Scale, nominal_scales, unit_of
from sharerig.files.rig import RigFile

# End stops are seldom exactly where the rig file has them.
_STROKE_MARGIN_MM = 2.0
# The least span of the known values: of a cell's capacity, and of the eccentric's travel.
_MIN_SPAN = {"N": 0.01, "mm": 0.25}
_MAX_RESIDUAL_OF_SPAN = 0.01
# Datasheets give a cell's sensitivity to within 10 or 20 %.
_MAX_SENSITIVITY_RATIO = 1.3
_MIN_STROKE_V_PER_MM = 0.001
_MAX_TARE_OF_CAPACITY = 0.03


def check_known(rig: RigFile, sensor: str, known: float) -> None:
    """Before the load is applied."""
    if sensor == "stroke":
        low, high = rig.stroke.min_mm, rig.stroke.max_mm
        if not low - _STROKE_MARGIN_MM <= known <= high + _STROKE_MARGIN_MM:
            raise ReadingError(
                f"{known:g} mm is outside the end stops, {low:g} and {high:g} mm. "
                "Give the amplitude: the crank's radius, about half the share's travel"
            )
    elif not abs(known) <= (capacity_n := full_scale(rig, sensor)):
        raise ReadingError(
            f"{known:g} N is beyond the {sensor} cell's capacity of {capacity_n:g} N. "
            "Use a smaller load"
        )


def check_span(rig: RigFile, sensor: str, known: Sequence[float]) -> None:
    unit = unit_of(sensor)
    least = _MIN_SPAN[unit] * (
        full_scale(rig, sensor) - (rig.stroke.min_mm if sensor == "stroke" else 0)
    )
    if not known or max(known) - min(known) < least:
        raise ReadingError(
            f"the {sensor_title(sensor)} needs two points that are at least {least:g} {unit} apart"
        )


def fit_line(rig: RigFile, sensor: str, points: Sequence[Point]) -> Scale:
    """Least squares of the volts over the known values."""
    check_span(rig, sensor, [point.known for point in points])
    known, volts = np.array([(point.known, point.reading_v) for point in points]).T
    slope_v, zero_v = map(float, np.polyfit(known, volts, 1))
    nominal_v = 1 / abs(nominal_scales(rig)[sensor].per_v)
    if np.ptp(volts) < 0.02 * nominal_v * np.ptp(known) or slope_v == 0:
        raise ReadingError(
            f"the {sensor_title(sensor)} did not respond. "
            "Check its excitation, and that it is the one on this channel"
        )
    residuals = (volts - zero_v) / slope_v - known
    _check_straight(sensor, known, volts, residuals)
    scale = Scale(
        zero_v=zero_v,
        per_v=1 / slope_v,
        points=tuple(
            point.model_copy(update={"residual": round(float(residual), 4)})
            for point, residual in zip(points, residuals, strict=True)
        ),
    )
    check_plausible(rig, sensor, scale)
    return scale


def implied_capacity_n(rig: RigFile, cell: str, scale: Scale) -> float:
    """The load at which the cell gives the rig file's rated output."""
    return full_scale(rig, cell) * abs(scale.per_v) / nominal_scales(rig)[cell].per_v


def check_plausible(rig: RigFile, sensor: str, scale: Scale) -> None:
    range_v = input_range_v(rig, sensor)
    if sensor == "stroke":
        ends_v = [scale.zero_v + mm / scale.per_v for mm in (rig.stroke.min_mm, rig.stroke.max_mm)]
        if 1 / abs(scale.per_v) < _MIN_STROKE_V_PER_MM or max(map(abs, ends_v)) >= range_v:
            raise ReadingError(
                f"the stroke sensor gives {ends_v[0]:.4g} and {ends_v[1]:.4g} V at the end stops. "
                f"It must stay within {range_v:g} V, and change by 1 mV/mm or more. "
                "Check its divider"
            )
        return
    capacity_n, implied_n = full_scale(rig, sensor), implied_capacity_n(rig, sensor, scale)
    if abs(math.log(implied_n / capacity_n)) > math.log(_MAX_SENSITIVITY_RATIO):
        raise ReadingError(
            f"the {sensor} cell's slope implies a capacity of {implied_n:.0f} N, and the rig file "
            f"has {capacity_n:g} N. Check the loads' unit (N, or write kg), and in the rig file "
            "capacity_n, sensitivity_mv_v and excitation_v"
        )
    # The ADC's range may end at 1.2 times the capacity, and some of that is for the slope.
    if abs(scale.zero_v * scale.per_v) > 0.2 * capacity_n:
        raise ReadingError(
            f"the {sensor} cell's zero is at {scale.zero_v * scale.per_v:.0f} N, over a fifth of "
            "its capacity. Check that nothing loads it; an overload may have bent it"
        )


def check_tare(rig: RigFile, cell: str, before: Scale, after: Scale) -> None:
    shift_n = (after.zero_v - before.zero_v) * after.per_v
    if abs(shift_n) > _MAX_TARE_OF_CAPACITY * full_scale(rig, cell):
        raise ReadingError(
            f"the {cell} cell is off by {shift_n:.0f} N, too much for a drift. Check that neither "
            f"spring nor soil loads it. If nothing does, run `sharerig calibrate {cell}`"
        )


def _check_straight(sensor: str, known: Floats, volts: Floats, residuals: Floats) -> None:
    unit, worst = unit_of(sensor), float(np.abs(residuals).max())
    limit = _MAX_RESIDUAL_OF_SPAN * np.ptp(known)
    if worst <= limit:
        return

    def misfit_without(at: int) -> float:
        others, their_volts = np.delete(known, at), np.delete(volts, at)
        if np.ptp(others) == 0:
            return math.inf
        return float(np.std(their_volts - np.polyval(np.polyfit(others, their_volts, 1), others)))

    # A wrong point at an end pulls the line to itself, so the largest residual may be another's.
    suspect = ""
    if len(known) > 3:
        at = min(range(len(known)), key=misfit_without)
        suspect = f", first of all point {at + 1} ({known[at]:g} {unit})"
    raise ReadingError(
        f"the {sensor_title(sensor)}'s points are up to {worst:.3g} {unit} off a straight line, "
        f"and {limit:.3g} {unit} is allowed. Check the values{suspect}, and that nothing rubs"
    )

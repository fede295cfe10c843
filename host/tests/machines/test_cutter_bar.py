"""The cutter bar's power. The paper has no example, so the values are worked out independently."""

from dataclasses import replace
from math import pi, radians, tan

import numpy as np
import pytest

from sharerig.errors import InputError
from sharerig.machines import cutter_bar
from sharerig.machines.cutter_bar import CutterBar, drive_power

BAR = CutterBar(20_000, 0.005, 1.5, 2, 15, 0.038, 0.8, 0.2, 4, 2, 0.4, 0.25, 0.9)


def exact_motion(bar):
    """The knife's place, speed and acceleration over a turn, by differences."""
    angle, step = np.linspace(0, 2 * pi, 7200, endpoint=False, retstep=True)
    drop = bar.offset_m - bar.crank_radius_m * np.sin(angle)
    x = bar.crank_radius_m * np.cos(angle) + np.sqrt(bar.rod_length_m**2 - drop**2)
    dt = step / (2 * pi * bar.frequency_hz)
    return x, (np.roll(x, -1) - x) / dt, (np.roll(x, -1) - 2 * x + np.roll(x, 1)) / dt**2


def test_the_worked_example():
    expected = {
        "stroke_m": 0.078499,
        "cutting_work_j": 10,
        "cutting_power_w": 300,
        "back_friction_power_w": 43.5,
        "peak_acceleration_m_s2": 362.13,
        "guide_force_n": 362.82,
        "guide_friction_power_w": 236.70,
        "power_w": 644.67,
    }
    power = drive_power(BAR)
    assert {key: getattr(power, key) for key in expected} == pytest.approx(expected, rel=1e-4)
    assert power.warnings == ()


def test_the_printed_constants_are_roundings():
    assert cutter_bar.TAN_SLIDING_ANGLE == round(tan(radians(30)), 2) == 0.58
    assert cutter_bar.MEAN_TO_PEAK_ACCELERATION == round(2 / pi, 2) == 0.64


@pytest.mark.parametrize(
    ("offset_m", "rod_m", "percent_low"), [(0, 0.8, 0), (0.2, 0.8, 0.6), (0.25, 0.6, 2.8)]
)
def test_the_series_against_the_exact_motion(offset_m, rod_m, percent_low):
    bar = replace(BAR, offset_m=offset_m, rod_length_m=rod_m)
    power, (x, speed, acceleration) = drive_power(bar), exact_motion(bar)
    assert power.stroke_m == pytest.approx(np.ptp(x), rel=1e-6)
    assert power.mean_knife_speed_m_s == pytest.approx(np.abs(speed).mean(), rel=1e-6)
    assert power.peak_knife_speed_m_s == pytest.approx(np.abs(speed).max(), rel=1e-5)
    shortfall = 100 * (1 - power.peak_acceleration_m_s2 / np.abs(acceleration).max())
    assert shortfall == pytest.approx(percent_low, abs=0.05)
    assert 1.025 < power.mean_acceleration_m_s2 / np.abs(acceleration).mean() < 1.055


def test_without_an_offset_only_the_knifes_weight_rubs():
    power = drive_power(replace(BAR, offset_m=0))
    assert power.guide_force_n == 0
    assert power.guide_friction_power_w == pytest.approx(4 * 9.80665 * 0.25 * 4 * 0.038 * 15)


@pytest.mark.parametrize(
    ("change", "words"), [({"frequency_hz": 25}, "6 m/s at most"), ({"offset_m": 0.4}, "offset")]
)
def test_warnings(change, words):
    [warning] = drive_power(replace(BAR, **change)).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"offset_m": -0.1}, "offset_m is -0.1"),
        ({"offset_m": 0.762}, "cannot turn"),
        ({"offset_m": 0.7, "friction": 0.6}, "locks"),
        ({"efficiency": 90}, "efficiency"),
        ({"rod_centre_m": 0.9}, "rod_centre_m"),
        ({"frequency_hz": 0}, "frequency_hz"),
    ],
)
def test_an_impossible_bar_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        replace(BAR, **change)

"""The reel against the values of Narykow (1953), and against the path that a bat takes."""

from math import degrees, pi, tan

import numpy as np
import pytest

from sharerig.errors import InputError
from sharerig.machines.reel import bat_path_m, design_reel, full_cover_speed_ratio

WHEAT = {
    "speed_m_s": 1.5,
    "speed_ratio": 1.6,
    "bats": 6,
    "crop_height_m": 0.9,
    "cutting_height_m": 0.15,
}


def reel_with(**changes):
    return design_reel(**WHEAT | changes)


@pytest.mark.parametrize(
    ("ratio", "entry_minutes", "overlap", "d_over_l", "r_over_d", "nd_over_v", "in_rpm"),
    [
        (1.5, 48 * 60 + 12, -0.89, 2.60, 0.333, 0.478, 28.68),
        (1.7, 53 * 60 + 59, -0.21, 1.44, 0.294, 0.542, 32.52),
    ],
)
def test_the_printed_values(ratio, entry_minutes, overlap, d_over_l, r_over_d, nd_over_v, in_rpm):
    reel = reel_with(speed_ratio=ratio)
    assert 60 * degrees(reel.entry_angle_rad) == pytest.approx(entry_minutes, abs=1.5)
    assert reel.overlap == pytest.approx(overlap, abs=0.005)
    assert reel.diameter_m / 0.75 == pytest.approx(d_over_l, abs=0.015)
    assert reel.rolling_radius_m / reel.diameter_m == pytest.approx(r_over_d, abs=0.0005)
    assert reel.frequency_hz * reel.diameter_m / 1.5 == pytest.approx(nd_over_v, abs=0.001)
    assert 60 * reel.frequency_hz * reel.diameter_m / 1.5 == pytest.approx(in_rpm, abs=0.06)


# The second is printed as 20°21′, with its digits swapped.
@pytest.mark.parametrize(("ratio", "minutes"), [(1.5, 30 * 60 + 53), (1.7, 21 * 60 + 12)])
def test_the_angle_over_the_knife(ratio, minutes):
    found = 60 * degrees(reel_with(speed_ratio=ratio).knife_angle_rad)
    assert found == pytest.approx(minutes, abs=2)


def test_the_printed_values_for_loops_that_just_touch():
    assert full_cover_speed_ratio(6) == pytest.approx(1.8105, abs=5e-5)
    reel = reel_with(speed_ratio=full_cover_speed_ratio(6))
    assert (reel.overlap, reel.active_share) == pytest.approx((0, 1), abs=1e-12)
    assert tan(reel.entry_angle_rad) - reel.entry_angle_rad == pytest.approx(0.52360, abs=1e-5)
    assert 60 * degrees(reel.entry_angle_rad) == pytest.approx(56 * 60 + 28, abs=1)
    assert reel.rolling_radius_m / reel.diameter_m == pytest.approx(0.276, abs=0.0005)


def test_the_worked_example():
    expected = {
        "overlap": -0.48188,
        "active_share": 0.67482,
        "diameter_m": 1.35833,
        "rolling_radius_m": 0.42448,
        "frequency_hz": 0.56241,
        "travel_per_bat_m": 0.44451,
        "loop_width_m": 0.29997,
        "axle_ahead_of_knife_m": 0.29453,
        "axle_above_knife_m": 1.17448,
        "axle_above_ground_m": 1.32448,
    }
    reel = reel_with()
    assert {key: getattr(reel, key) for key in expected} == pytest.approx(expected, rel=1e-4)
    assert reel.warnings == ()


@pytest.mark.parametrize(("ratio", "bats"), [(1.5, 6), (1.7, 5), (2.4, 8)])
def test_the_path_has_the_loop_and_the_grip_that_were_asked_for(ratio, bats):
    reel = reel_with(speed_ratio=ratio, bats=bats)
    radii_m = (reel.diameter_m / 2, reel.rolling_radius_m)
    x_m, y_m = bat_path_m(*radii_m, np.linspace(-pi, pi, 20_001))
    assert np.ptp(x_m[y_m <= 0]) == pytest.approx(reel.loop_width_m, rel=1e-5)
    assert x_m[-1] - x_m[0] == pytest.approx(1.5 / reel.frequency_hz)
    bat_x_m, bat_y_m = bat_path_m(*radii_m, reel.knife_angle_rad)
    axle_x_m = reel.rolling_radius_m * reel.knife_angle_rad
    assert (axle_x_m - bat_x_m, -bat_y_m) == pytest.approx((reel.axle_ahead_of_knife_m, 0.75 / 4))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"speed_ratio": 1.75}, "1.5 to 1.7"),
        ({"speed_m_s": 1.8}, "drive at 1.68 m/s at most"),
        ({"crop_height_m": 1.3}, "0.25 to 1.0 m"),
        ({"cutting_height_m": 0.2}, "stubble"),
        ({"grip": 0.4}, "centre of mass"),
        ({"bats": 20}, "behind the knife"),
    ],
)
def test_warnings(changes, words):
    [warning] = reel_with(**changes).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"speed_ratio": 1}, "above 1"),
        ({"cutting_height_m": 0.9}, "nothing is cut"),
        ({"speed_ratio": 1.2}, "no reel fits"),
        ({"bats": 0}, "bats"),
    ],
)
def test_an_impossible_reel_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        reel_with(**changes)

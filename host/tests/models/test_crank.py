"""The slider-crank against geometry, numerical derivatives and the paper's series."""

from math import cos, degrees, isnan, radians, sin, sqrt, tau

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sharerig.errors import InputError
from sharerig.models.crank import SliderCrank

ANGLES = np.linspace(0, tau, 7201)
ALPHA, BETA = radians(20), radians(10.5)
# The frequency at which 40 mm gives a throw number of 2.
FREQUENCY_HZ = sqrt(2 * 9.80665 * cos(ALPHA) / (0.04 * sin(BETA))) / tau


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.floats(0.001, 0.1), st.floats(0.25, 2), st.floats(-0.12, 0.12))
def test_geometry_and_derivatives(radius, rod, offset):
    crank = SliderCrank(radius, rod, offset)
    travel = crank.travel_m(ANGLES)
    half = crank.stroke_m / 2
    assert (travel.min(), travel.max()) == pytest.approx((-half, half), rel=1e-5)

    slider = travel - travel[0] - radius - sqrt(rod**2 - offset**2) - 1j * offset
    pin = -radius * np.cos(ANGLES) + 1j * radius * np.sin(ANGLES)
    np.testing.assert_allclose(abs(pin - slider), rod)

    for value, derivative in ((crank.travel_m, crank.slope_m), (crank.slope_m, crank.curvature_m)):
        numerical = (value(ANGLES + 1e-5) - value(ANGLES - 1e-5)) / 2e-5
        np.testing.assert_allclose(derivative(ANGLES), numerical, atol=1e-9)


def test_the_papers_series_is_close():
    series = 0.04 * (np.sin(ANGLES) + 0.15 * np.cos(ANGLES) + 0.05 * np.sin(2 * ANGLES))
    np.testing.assert_allclose(SliderCrank(0.04, 0.4, 0.06).slope_m(ANGLES), series, atol=2e-4)


def test_forward_releases_earlier_and_throws_six_percent_faster():
    cranks = SliderCrank(0.04, 0.4, 0.06), SliderCrank(0.04, 0.4, -0.06)
    forward, reverse = (crank.release_angle_rad(FREQUENCY_HZ, ALPHA, BETA) for crank in cranks)
    assert (degrees(forward), degrees(reverse)) == pytest.approx((105.2, 126.3), abs=0.06)
    assert cranks[0].slope_m(forward) / cranks[1].slope_m(reverse) == pytest.approx(1.06, abs=0.005)


def test_an_endless_rod_gives_harmonic_motion():
    crank = SliderCrank(0.04, 1000.0)
    assert degrees(crank.release_angle_rad(FREQUENCY_HZ, ALPHA, BETA)) == pytest.approx(120, 1e-4)
    assert crank.peak_spring_torque_nm(91_000) == pytest.approx(91_000 * 0.04**2 / 2, rel=1e-3)


@pytest.mark.parametrize("frequency_hz", [0, 4])
def test_a_slow_crank_throws_nothing(frequency_hz):
    assert isnan(SliderCrank(0.04, 0.4, 0.06).release_angle_rad(frequency_hz, ALPHA, BETA))


def test_a_short_rod_is_refused():
    with pytest.raises(InputError, match="cannot turn"):
        SliderCrank(0.04, 0.1, -0.06)

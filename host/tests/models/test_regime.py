"""The regime against the paper's own equations and iteration."""

import json
import subprocess
import sys
from math import acos, atan, cos, degrees, inf, isnan, nan, pi, radians, sin

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sharerig.errors import InputError
from sharerig.models import regime
from sharerig.models.advice import regime_warnings

G = 9.80665
ALPHA = radians(20)


@pytest.mark.parametrize(
    ("given_values", "expected"),
    [
        ((1.5, 0.04, None), (7.9991, 40, 10.5097, 2, 120)),
        ((0.5, 0.04, None), (4.3486, 40, 38.1116, 2, 120)),
        ((1.5, 0.04, 10.5), (8.0001, 40, 10.5, 1.9987, 120.022)),
        ((1.9, 0.04, 10.5), (9.4107, 40, 10.5, 2.7656, 111.198)),
        ((1.2, None, 10.5), (10.0091, 25.5715, 10.5, 2, 120)),
    ],
)
def test_check_values(given_values, expected):
    speed, amplitude, throw_deg = given_values
    r = regime.solve(speed, ALPHA, amplitude, throw_deg and radians(throw_deg))
    found = (r.frequency_hz, r.amplitude_m * 1000, degrees(r.throw_angle_rad), r.throw_number)
    assert found == pytest.approx(expected[:4], abs=5e-5)
    assert degrees(r.release_angle_rad) == pytest.approx(expected[4], abs=5e-4)


@pytest.mark.parametrize("speed", [0.2, 0.8, 1.5, 3.0])
def test_design_is_where_the_papers_iteration_ends(speed):
    beta, release = radians(12), radians(120)
    for _ in range(500):
        f = speed / (2 * pi * 0.04 * sin(release) * cos(ALPHA + beta))
        first_term = 2 * pi * f * speed / (G * 2 * sin(release))
        beta = atan(cos(ALPHA) ** 2 / (first_term + sin(2 * ALPHA) / 2))
    found = regime.solve_design(speed, ALPHA, 0.04)
    assert (found.frequency_hz, found.throw_angle_rad) == pytest.approx((f, beta), rel=1e-10)


@settings(derandomize=True, deadline=None)
@given(
    st.floats(0.05, 8),
    st.floats(0, 45).map(radians),
    st.floats(0.001, 0.1),
    st.floats(1, 40).map(radians),
    st.floats(1.05, 10),
)
def test_every_mode_throws_vertically(speed, alpha, amplitude, beta, number):
    for r in (
        regime.solve_design(speed, alpha, amplitude, number),
        regime.solve_frequency(speed, alpha, amplitude, beta),
        regime.solve_stroke(speed, alpha, beta, number),
    ):
        omega = 2 * pi * r.frequency_hz
        gamma = r.amplitude_m * omega**2 * sin(r.throw_angle_rad) / (G * cos(alpha))
        rearward = r.amplitude_m * omega * sin(acos(-1 / gamma)) * cos(alpha + r.throw_angle_rad)
        assert (r.throw_number, speed) == pytest.approx((gamma, rearward), rel=1e-8)
        assert regime.throw_number(
            r.amplitude_m, r.frequency_hz, alpha, r.throw_angle_rad
        ) == pytest.approx(gamma)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((0, ALPHA, 0.04), "speed"),
        ((nan, ALPHA, 0.04), "speed"),
        ((inf, ALPHA, 0.04), "speed"),
        ((1.5, radians(90), 0.04), "share angle"),
        ((1.5, ALPHA, -0.04), "amplitude"),
        ((1.5, ALPHA, 0.04, 0.0), "throw angle"),
        ((1.5, ALPHA, None, radians(70)), "vertical"),
        ((1.5, ALPHA, 0.04, None, 1.0), "never leaves"),
        ((1.5, ALPHA, 0.04, None, 0.0), "never leaves"),
        ((1.5, ALPHA), "amplitude, the throw angle, or both"),
        ((1.5, ALPHA, 0.04, 0.2, 2.0), "leave one"),
    ],
)
def test_impossible_input_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        regime.solve(*arguments)


def test_a_weak_throw_has_no_release_angle():
    assert isnan(regime.release_angle(0.99))


@pytest.mark.parametrize(
    ("share_deg", "throw_deg", "number", "words"),
    [
        (25, 10, 3.3, None),
        (20, 15, 2, None),
        (20, 9.9, 2, "below the recommended"),
        (20, 15.1, 2, "throw angle, 15.1°, is above"),
        (25.1, 12, 2, "share angle"),
        (20, 12, 3.31, "more than a turn"),
    ],
)
def test_warnings_start_outside_the_recommended_ranges(share_deg, throw_deg, number, words):
    point = regime.solve_stroke(1.5, radians(share_deg), radians(throw_deg), number)
    assert [words in warning for warning in regime_warnings(point)] == ([True] if words else [])


def test_the_command_prints_json_without_loading_numpy():
    command = "-X importtime -m sharerig regime --speed 1.5 --share-angle 20 --amplitude 40 --json"
    done = subprocess.run([sys.executable, *command.split()], capture_output=True, text=True)
    assert json.loads(done.stdout) == {
        "mode": "design",
        "frequency_hz": pytest.approx(7.9991, abs=5e-5),
        "amplitude_mm": 40,
        "throw_angle_deg": pytest.approx(10.5097, abs=5e-5),
        "throw_number": 2,
        "release_angle_deg": pytest.approx(120),
        "warnings": [],
    }
    assert "numpy" not in done.stderr
    assert "sharerig.files" not in done.stderr

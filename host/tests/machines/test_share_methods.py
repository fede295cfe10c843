"""Delitz's geometry, flight and spring, against his printed figures and direct mechanics."""

import math
from math import radians

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy.optimize import brentq

from sharerig.errors import InputError
from sharerig.machines import share_flight, share_spring
from sharerig.machines.share_geometry import cross_section
from sharerig.models import regime
from sharerig.models.crank import SliderCrank

G = 9.80665
ALPHA = radians(20)
CRANK = SliderCrank(0.04, 0.4, 0.06)
HARMONIC = SliderCrank(0.04, 1e4)


def test_the_floor_is_the_circle_through_its_edges_and_lowest_point():
    section = cross_section(0.32, 0.16, 0.21, ALPHA)
    assert (section.width_m, section.height_m) == approx((0.53, 0.265))
    assert section.floor_depth_m == approx(0.0851342, rel=1e-6)
    centre_to_edge_m = math.hypot(0.265, section.floor_radius_m - section.floor_depth_m)
    assert centre_to_edge_m == approx(section.floor_radius_m)


def test_the_misprinted_radius_is_reported_beside_it():
    printed_m = (0.265**2 + (0.16 / math.cos(ALPHA)) ** 2) / (2 * 0.0851342)
    assert cross_section(0.32, 0.16, 0.21, ALPHA).printed_floor_radius_m == approx(printed_m)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ((0.1, 0.3, 0, 0), "half circle"),
        ((0, 0.1, 0, 0), "needs a width"),
        ((math.nan, 0.1, 0, 0), "needs a width"),
        ((0.3, 0.1, -0.01, 0), "negative"),
        ((0.3, 0.1, 0, math.pi / 2), "below 90"),
    ],
)
def test_an_impossible_trough_is_refused(arguments, reason):
    with pytest.raises(InputError, match=reason):
        cross_section(*arguments)


@pytest.mark.parametrize("number", [1.01, 1.3, 2.0, 2.8, 3.29])
def test_flight_and_conveying_match_a_thrown_particle(number):
    amplitude_m, beta = 0.04, radians(12)
    omega = math.sqrt(number * G * math.cos(ALPHA) / (amplitude_m * math.sin(beta)))
    release = math.acos(-1 / number)
    speed_m_s = amplitude_m * omega * math.sin(release)

    def lead_m(time_s):
        share_m = amplitude_m * (math.cos(release) - math.cos(release + omega * time_s))
        return speed_m_s * time_s - share_m

    def height_m(time_s):
        return lead_m(time_s) * math.sin(beta) - G * math.cos(ALPHA) * time_s**2 / 2

    time_s = brentq(height_m, 0.01 / omega, math.tau / omega, xtol=1e-14)
    advance_m = lead_m(time_s) * math.cos(beta) - G * math.sin(ALPHA) * time_s**2 / 2
    found = share_flight.flight(amplitude_m, omega / math.tau, ALPHA, beta)
    assert found.fraction == approx(time_s * omega / math.tau)
    assert found.conveying_speed_m_s == approx(advance_m * omega / math.tau)
    assert found.energy_j_kg == approx(speed_m_s**2 / 2)
    assert found.energy_normal_j_kg / found.energy_along_j_kg == approx(math.tan(beta) ** 2)


def test_a_flight_lasts_one_turn_at_a_throw_number_of_3_3():
    assert share_flight.flight_fraction(math.sqrt(1 + math.pi**2)) == approx(1)
    assert math.isnan(share_flight.flight(0.04, 11, ALPHA, radians(10.5)).conveying_speed_m_s)


def test_the_shortest_flight_keeps_its_digits():
    assert share_flight.flight_fraction(math.hypot(1, 1e-4)) == approx(4e-4 / math.tau)


def test_nothing_is_thrown_below_a_throw_number_of_1():
    found = share_flight.flight(0.04, 5, ALPHA, radians(10.5))
    assert (found.fraction, found.conveying_speed_m_s, found.energy_j_kg) == (0, 0, 0)


def test_the_papers_conveying_ratios_do_not_reproduce():
    point = regime.solve_stroke(1.5, ALPHA, radians(9.5))
    found = share_flight.flight(point.amplitude_m, point.frequency_hz, ALPHA, radians(9.5))
    assert found.conveying_speed_m_s / 1.5 == approx(1.06, abs=0.01)  # Printed: 0.84 and 0.92.


def test_forward_rotation_releases_earlier_and_six_percent_faster():
    point = regime.solve_design(1.5, ALPHA, 0.04)
    forward = share_flight.exact_release(CRANK, point)
    reverse = share_flight.exact_release(SliderCrank(0.04, 0.4, -0.06), point)
    assert math.degrees(forward.angle_rad) == approx(105.2, abs=0.06)
    assert math.degrees(reverse.angle_rad) == approx(126.3, abs=0.06)
    assert forward.throw_speed_m_s / reverse.throw_speed_m_s == approx(1.06, abs=0.005)


def test_a_long_rod_throws_straight_up_at_120_degrees():
    release = share_flight.exact_release(HARMONIC, regime.solve_design(1.5, ALPHA, 0.04))
    assert math.degrees(release.angle_rad) == approx(120, abs=0.001)
    assert release.rearward_ground_speed_m_s == approx(0, abs=1e-4)


def test_least_energy_slope():
    assert share_flight.least_energy_slope_rad(radians(10)) == approx(radians(40))


def test_leaves_bear_the_stress_and_give_the_stiffness():
    leaves = share_spring.size_leaves(91_000, 0.04, 0.45, 500e6, 206e9, count=4)
    area_moment_m4 = leaves.width_m * leaves.thickness_m**3 / 12
    force_n = 3 * 206e9 * area_moment_m4 * 0.04 / 0.45**3
    assert 4 * force_n / 0.04 == approx(91_000)
    assert force_n * 0.45 * leaves.thickness_m / 2 / area_moment_m4 == approx(500e6)
    assert leaves.torsion_stiffness_nm_rad == 0


def test_a_torsion_spring_stores_what_narrow_leaves_cannot():
    leaves = share_spring.size_leaves(91_000, 0.04, 0.45, 500e6, 206e9, 2, max_width_m=0.05)
    assert leaves.width_m == approx(0.05)
    stored = leaves.stiffness_n_m * 0.04**2 + leaves.torsion_stiffness_nm_rad * (0.04 / 0.45) ** 2
    assert stored == approx(91_000 * 0.04**2)


def test_a_leaf_shorter_than_the_travel_is_refused():
    with pytest.raises(InputError, match="leaf_length_mm"):
        share_spring.size_leaves(91_000, 0.04, 0.03, 500e6, 206e9)


def test_in_harmonic_motion_the_resonant_spring_saves_all_the_idle_power():
    bare = share_spring.idle_load(HARMONIC, 8, 36, 0)
    kinetic_j = 36 * (0.04 * math.tau * 8) ** 2 / 2
    assert bare.power_w == approx(2 * 8 * kinetic_j, rel=1e-4)
    stiffness_n_m = share_spring.resonant_stiffness_n_m(36, 8)
    assert share_spring.idle_load(HARMONIC, 8, 36, stiffness_n_m).power_w < 1e-4 * bare.power_w


def test_idle_power_of_the_real_crank_is_the_rise_of_its_stored_energy():
    angles = np.linspace(0, math.tau, 20_001)
    travel_m = -0.04 * np.cos(angles) - np.sqrt(0.4**2 - (0.04 * np.sin(angles) + 0.06) ** 2)
    travel_m -= (travel_m.max() + travel_m.min()) / 2
    speed_m_s = np.gradient(travel_m, angles, edge_order=2) * math.tau * 8
    rises_j = np.diff(36 * speed_m_s**2 / 2 + 91_000 * travel_m**2 / 2).clip(0)
    found = share_spring.idle_load(CRANK, 8, 36, 91_000)
    assert found.power_w == approx(8 * rises_j.sum(), rel=1e-3)
    # The paper: "up to 95 %".
    assert 0.9 < 1 - found.power_w / share_spring.idle_load(CRANK, 8, 36, 0).power_w < 0.95


def test_the_two_ends_of_a_centred_crank_differ_by_the_rod_ratio():
    harmonic_n = 36 * 0.04 * (math.tau * 8) ** 2
    ends_n = share_spring.end_forces_n(SliderCrank(0.04, 0.4), 8, 36)
    assert ends_n == approx((1.1 * harmonic_n, 0.9 * harmonic_n))

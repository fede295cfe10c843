"""Souček's tables and trends. `other` is a separate implementation, at 1440 steps a turn."""

import functools
import math
from dataclasses import replace

import pytest
from pytest import approx  # noqa: PT013

from sharerig.errors import InputError
from sharerig.machines import driveline_published as paper
from sharerig.machines.driveline import Driveline
from sharerig.machines.driveline_motion import simulate, summarise

KP = 9.80665
BASE = Driveline()


@functools.cache
def respond(line, turns=80, steps_per_turn=720):
    return summarise(simulate(line, turns, steps_per_turn))


def times(name, multiple):
    return replace(BASE, **{name: getattr(BASE, name) * multiple})


def at(rev_min):
    return replace(BASE, speed_rad_s=rev_min * math.pi / 30)


def peaks(response):
    """Tension and compression in kp, and the largest belt torque in kp·m."""
    belt_nm = response.maximum["belt_torque_nm"]
    return response.tension_n / KP, response.compression_n / KP, belt_nm / KP


def quick(line):
    return peaks(respond(line, 40, 360))


def test_table_i():
    assert list(vars(BASE).values()) == approx(
        [
            *(86.44, 11.8, 12.08, 14.7, 92.29e-4, 321.2e-4, 7, 0.0385),
            *(4162.9, 4888.6, 2380.1, 9.80665e6, 0.58840, 9.80665, 0.032362, 1961.33),
            *(0.1135, 0.0175, 0, 264.78, 245.17, 490.33, 0.1, 0.2),
        ],
        rel=2e-5,
    )


@pytest.mark.parametrize(
    ("series", "unit", "published", "other"),
    [
        ("knife_force_n", KP, approx((290, -300), rel=0.15), (286.69, -264.83)),
        ("belt_torque_nm", KP, approx((19, -18), rel=0.1), (18.507, -17.593)),
        ("crank_torque_nm", KP, approx((9, -6), rel=0.1), (8.8049, -5.4878)),
        ("shaft_torque_nm", KP, (approx(35, rel=0.05), approx(14, abs=4)), (34.364, 17.476)),
        ("drum_torque_nm", KP, (approx(37, rel=0.05), approx(13, abs=4)), (36.218, 14.738)),
        ("knife_speed_m_s", 1, approx((4.1, -3.9), rel=0.06), (4.0408, -3.9756)),
        ("knife_acceleration_m_s2", KP, approx((38, -40), rel=0.06), (36.353, -38.478)),
        ("pulley_speed_swing_percent", 1, approx((6, -4), abs=1.5), (4.6492, -5.1948)),
        ("crank_speed_swing_percent", 1, approx((21, -24), abs=1.5), (20.294, -24.310)),
        ("crank_angle_swing_deg", 1, approx((6, -6), abs=1.5), (7.2936, -6.6647)),
    ],
)
def test_table_iii(series, unit, published, other):
    found = (respond(BASE).maximum[series] / unit, respond(BASE).minimum[series] / unit)
    assert found == published
    assert found == approx(other, rel=0.005)


def test_table_iii_stroke_and_tractor_speed():
    response, name = respond(BASE), "tractor_speed_swing_percent"
    assert response.stroke_m == approx(0.084, rel=0.08)
    assert response.stroke_m == approx(0.078704, rel=0.001)
    assert (response.maximum[name], response.minimum[name]) == approx((0.04, -0.04), abs=0.01)


# None stands for a printed value that does not reproduce: see the next test.
@pytest.mark.parametrize(
    ("line", "published", "other", "irregular"),
    [
        (times("crank_inertia_kg_m2", 0.5), (350, 320, 19), (340.5, 362.3, 17.75), False),
        (BASE, (310, 290, 19), (264.8, 286.7, 18.51), False),
        (times("crank_inertia_kg_m2", 2), (500, 320, 24), (443.9, 402.6, 21.96), True),
        (times("crank_inertia_kg_m2", 4), (420, 290, None), (344.3, 330.3, 4.570), False),
        (times("crank_inertia_kg_m2", 20), (390, 280, None), (345.4, 314.7, 2.601), False),
        (at(600), (None, 190, 13), (256.6, 240.8, 14.32), True),
        (at(700), (280, 230, 14), (248.9, 234.4, 12.35), False),
        (at(800), (280, 290, 16), (261.2, 272.6, 16.54), False),
        (at(900), (320, 340, 24), (342.2, 368.5, 27.27), False),
        (at(950), (400, 390, 31), (463.9, 459.8, 37.62), False),
    ],
)
def test_tables_iv_and_v(line, published, other, irregular):
    found = peaks(respond(line))
    assert found == approx(other, rel=0.15 if irregular else 0.005)
    for value, printed in zip(found, published, strict=True):
        assert printed is None or value == approx(printed, rel=0.3 if irregular else 0.25)


def test_the_comparison_shows_the_three_misses():
    responses = [respond(line) for line in paper.published_cases(BASE)]
    rows = paper.compare_base(respond(BASE)) + paper.compare_cases(responses)
    assert len(rows) == 55
    assert [(row.case, row.quantity, row.published) for row in rows if not row.agrees] == [
        ("4 × crank inertia", "belt torque, max", 11),
        ("20 × crank inertia", "belt torque, max", 11.5),
        ("600 rev/min", "tension", 170),
    ]


def test_a_heavy_flywheel_without_drag():
    line = replace(times("crank_inertia_kg_m2", 4), knife_drag_n=0)
    assert peaks(respond(line))[:2] == approx((300, 210), rel=0.25)


def test_a_heavy_flywheel_slows_the_knifes_peak():
    response = respond(times("crank_inertia_kg_m2", 4))
    assert response.maximum["knife_speed_m_s"] == approx(3.3, abs=0.05)


def test_irregular_motion_is_marked():
    assert respond(BASE).regular
    assert not respond(times("crank_inertia_kg_m2", 2)).regular


def test_natural_frequency():
    lines = (BASE, times("crank_inertia_kg_m2", 2), times("belt_stiffness_nm_rad", 0.5))
    assert [line.natural_frequency_rad_s for line in lines] == approx([224, 164, 167], abs=0.6)
    assert BASE.resonance_ratio == approx(173 / 224, rel=0.005)


def test_backlash_brings_the_resonance_early():
    tension_kp, _, belt_kpm = quick(times("crank_inertia_kg_m2", 1.7))
    assert (tension_kp, belt_kpm) == approx((717, 67), rel=0.02)
    assert quick(times("belt_stiffness_nm_rad", 0.6))[2] == approx(46, rel=0.02)
    assert quick(times("belt_stiffness_nm_rad", 0.55))[0] == approx(840, rel=0.02)
    assert quick(times("belt_stiffness_nm_rad", 0.5)) == approx((530, 460, 19.3), rel=0.02)


def test_a_soft_belt_cuts_its_torque_and_a_stiff_one_changes_little():
    assert peaks(respond(times("belt_stiffness_nm_rad", 0.1)))[2] == approx(3.0, rel=0.05)
    assert quick(times("belt_stiffness_nm_rad", 10)) == approx(quick(BASE), rel=0.19)


@pytest.mark.parametrize(
    "name",
    [
        *("shaft_stiffness_nm_rad", "drum_stiffness_nm_rad", "knife_stiffness_n_m"),
        *("pulley_inertia_kg_m2", "tractor_inertia_kg_m2", "drum_inertia_kg_m2"),
        "governor_shift_rad_s",
    ],
)
def test_these_hardly_matter(name):
    assert quick(times(name, 2)) == approx(quick(BASE), rel=0.06)


@pytest.mark.parametrize("name", ["knife_mass_kg", "belt_half_backlash_rad"])
def test_these_raise_the_belt_torque(name):
    assert quick(times(name, 1.5))[2] > 1.1 * quick(BASE)[2]


def test_knife_backlash_raises_the_force_and_not_the_belt_torque():
    tension_kp, _, belt_kpm = quick(replace(BASE, knife_half_backlash_m=0.001))
    assert tension_kp == approx(650, rel=0.02)
    assert belt_kpm == approx(quick(BASE)[2], rel=0.03)


def test_an_endless_rod_pulls_as_it_pushes():
    line = replace(BASE, radius_to_rod=0, offset_to_rod=0)
    assert quick(line) == approx((270, 270, 17.7), rel=0.005)


def test_the_belt_delivers_the_work_of_the_knifes_drag():
    history = simulate(BASE, 40, 360)
    speed_rad_s = 86.44 * (1 + history.crank_speed_swing_percent / 100)
    drag_w = BASE.knife_drag_n * 2 * 0.0787 * 86.44 / math.tau
    assert (history.belt_torque_nm * speed_rad_s).mean() == approx(drag_w, rel=0.03)


def test_a_stiff_line_gets_more_steps_and_stays_stable():
    history = simulate(times("knife_damping_n_s_m", 10), 8, 90)
    assert history.steps_per_turn > 720
    assert summarise(history).tension_n < 500 * KP


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"knife_mass_kg": 0}, "knife_mass_kg is 0: it must be more than 0"),
        ({"knife_drag_n": -1}, "knife_drag_n is -1: it must be 0 or more"),
        ({"speed_rad_s": math.nan}, "finite"),
        ({"offset_to_rod": -0.9}, "cannot turn"),
        ({"knife_stiffness_n_m": 1e15}, "limit of 3,000,000 steps"),
    ],
)
def test_the_impossible_is_refused(change, reason):
    with pytest.raises(InputError, match=reason):
        simulate(replace(BASE, **change))

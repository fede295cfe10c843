"""Hagedorn prints no numbers: these come from differentiating the coupler curves."""

import cmath
import math
import random
from math import radians

import pytest
from pytest import approx  # noqa: PT013

from sharerig.errors import InputError
from sharerig.machines.linkage import FourBar, synthesise
from sharerig.machines.linkage_curvature import find_poles, path_at
from sharerig.machines.linkage_throw import throw_at, velocity_m_rad

LINKAGE = FourBar(0j, 0.4 + 0j, 0.1, 0.35, 0.25)
POINT = 0.2 + 0.1j
PARALLELOGRAM = FourBar(0j, 0.6 + 0j, 0.4, 0.6, 0.4, branch=-1)


def differentiate(linkage, angle_rad, on_coupler, step=1e-3):
    """The path's velocity, and its curvature as a vector towards the centre."""
    a, b, c, d, e = (linkage.pose(angle_rad + i * step).to_plane(on_coupler) for i in range(-2, 3))
    first = (a - 8 * b + 8 * d - e) / (12 * step)
    second = (-a + 16 * b - 30 * c + 16 * d - e) / (12 * step**2)
    return first, 1j * first * (first.conjugate() * second).imag / abs(first) ** 4


def curvature_vector(pose, point):
    centre = path_at(pose, point).centre
    return 0 if centre is None else 1 / (centre - point).conjugate()


def crank_rockers(count):
    rng = random.Random(1)
    while count:
        crank, *others = sorted(rng.uniform(0.05, 1) for _ in range(4))
        if crank + others[2] < others[0] + others[1] - 0.05:
            rng.shuffle(others)
            a0 = complex(rng.uniform(-1, 1), rng.uniform(-1, 1))
            b0 = a0 + cmath.rect(others[0], rng.uniform(0, math.tau))
            linkage = FourBar(a0, b0, crank, *others[1:], rng.choice((1, -1)))
            yield linkage, rng.uniform(0, math.tau), complex(rng.uniform(-1, 1), rng.uniform(-1, 1))
            count -= 1


def test_general_position():
    pose = LINKAGE.pose(radians(70))
    poles, path = find_poles(pose), path_at(pose, pose.to_plane(POINT))
    assert poles.position == "general"
    assert poles.pole == approx(0.256210 + 0.703932j, rel=1e-5)
    assert poles.relative_pole == approx(-0.162338, rel=1e-5)
    assert poles.diameter_m == approx(7.22780, rel=1e-5)
    assert path.centre == approx(0.160907 + 0.216229j, rel=1e-5)
    assert path.radius_m == approx(0.0552550, rel=1e-5)


@pytest.mark.parametrize(
    ("angle_deg", "position", "diameter_m", "radius_m"),
    [
        (33.55731, "outer dead centre", 1.78080, 0.0204251),
        (216.86990, "inner dead centre", 0.911458, 0.0423863),
    ],
)
def test_dead_centres(angle_deg, position, diameter_m, radius_m):
    pose = LINKAGE.pose(radians(angle_deg))
    poles = find_poles(pose)
    assert poles.position == position
    assert (poles.pole, poles.relative_pole) == approx((pose.b, pose.a0), abs=1e-6)
    assert (poles.tangent / (pose.b - pose.b0)).imag == approx(0, abs=1e-5)
    assert poles.diameter_m == approx(diameter_m, rel=1e-5)
    assert path_at(pose, pose.to_plane(POINT)).radius_m == approx(radius_m, rel=1e-5)


@pytest.mark.parametrize("off_deg", [0, 1e-8, -1e-7, 1e-6, -1e-5])
@pytest.mark.parametrize(
    ("angle_deg", "position", "curvature_per_m"),
    [(120, "parallel, open", 6.32399), (304.849905, "parallel, crossed", -3.47966)],
)
def test_at_and_next_to_parallel_links(angle_deg, position, curvature_per_m, off_deg):
    pose = LINKAGE.pose(radians(angle_deg + off_deg))
    assert find_poles(pose).position == position
    assert path_at(pose, pose.to_plane(POINT)).curvature_per_m == approx(curvature_per_m, rel=1e-5)


def test_the_special_positions_are_found():
    angles_deg = [math.degrees(pose.crank_angle_rad) for pose in LINKAGE.special_poses()]
    assert angles_deg == approx([33.55731, 216.86990, 120, 304.849905], abs=1e-5)


def test_random_crank_rockers_match_numerical_differentiation():
    for linkage, angle_rad, on_coupler in crank_rockers(500):
        special = linkage.special_poses()
        assert len(special) == 4
        for pose in (linkage.pose(angle_rad), *special):
            point = pose.to_plane(on_coupler)
            velocity, curvature = differentiate(linkage, pose.crank_angle_rad, on_coupler)
            assert curvature_vector(pose, point) == approx(curvature, rel=1e-4, abs=1e-5)
            assert velocity_m_rad(pose, point) == approx(velocity, rel=1e-6)
            assert (path_at(pose, point).direction / velocity).imag * abs(velocity) == approx(
                0, abs=1e-6
            )


def test_points_on_the_inflection_circle_run_straight_and_the_pole_has_a_cusp():
    pose = LINKAGE.pose(radians(10))
    poles = find_poles(pose)
    centre = (poles.pole + poles.inflection_pole) / 2
    point = centre + cmath.rect(poles.diameter_m / 2, 1.0)
    assert path_at(pose, point).curvature_per_m == 0
    assert differentiate(LINKAGE, radians(10), pose.to_coupler(point))[1] == approx(0, abs=1e-5)
    assert path_at(pose, poles.pole).direction is None


def test_every_point_of_a_parallelogram_follows_the_links():
    pose = PARALLELOGRAM.pose(radians(250))
    assert find_poles(pose).tangent_point is None
    assert path_at(pose, 3 - 2j).radius_m == approx(0.4)


def test_synthesis():
    tip = 1 - 0.5j
    linkage, pose = synthesise(tip, 0, 0j, 0.6 + 0j, 0.4)
    assert linkage.crank_m == approx(0.16)
    assert find_poles(pose).relative_pole == approx(-0.4)
    radii_m = [path_at(pose, complex(x, -0.5)).radius_m for x in (1, 0.8, 0.6, 0)]
    assert radii_m == approx([math.inf, 0.8, 0.4, 0.16])
    for turn_deg, along_mm, across_mm in ((5, 13.735, -0.0092), (10, 26.927, -0.0800)):
        turned = linkage.pose(pose.crank_angle_rad + radians(turn_deg))
        moved_mm = 1000 * (turned.to_plane(pose.to_coupler(tip)) - tip)
        assert moved_mm.real == approx(along_mm, abs=5e-4)
        assert moved_mm.imag == approx(across_mm, abs=5e-5)


@pytest.mark.parametrize("hanging", [True, False])
@pytest.mark.parametrize("tip", [1.2 - 0.5j, -0.7 - 0.4j, 0.3 - 0.1j])
@pytest.mark.parametrize("travel_deg", [-25, 0, 10, 190])
def test_a_synthesised_tip_runs_straight_the_wanted_way(tip, travel_deg, hanging):
    linkage, pose = synthesise(tip, radians(travel_deg), 0j, 0.6 + 0.1j, 0.4, hanging=hanging)
    velocity, curvature = differentiate(linkage, pose.crank_angle_rad, pose.to_coupler(tip), 3e-4)
    assert math.sin(cmath.phase(velocity) - radians(travel_deg)) == approx(0, abs=1e-6)
    assert curvature == approx(0, abs=1e-4)
    assert (pose.b.imag < pose.b0.imag) == hanging


@pytest.mark.parametrize(
    ("build", "reason"),
    [
        (lambda: synthesise(-0.5j, 0, 0j, 0.6 + 0j, 0.4), "on the crank's line"),
        (lambda: synthesise(0.6 - 0.5j, 0, 0j, 0.6 + 0j, 0.4), "on the rocker's line"),
        (lambda: synthesise(1 - 0.5j, 0, 0j, 0.2j, 0.4), "on one line"),
        (lambda: FourBar(0j, 1 + 0j, 0.1, 0.2, 0.3), "longest link"),
        (lambda: FourBar(0j, 0j, 0.1, 0.2, 0.3), "need a length"),
        (lambda: FourBar(0j, 0.4 + 0j, 0.3, 0.25, 0.25).pose(math.pi), "-90.00° to 90.00°"),
        (lambda: find_poles(PARALLELOGRAM.pose(0)), "all four joints"),
    ],
)
def test_the_impossible_is_refused(build, reason):
    with pytest.raises(InputError, match=reason):
        build()


@pytest.mark.parametrize(("crank_deg", "throw_deg"), [(300.5, 10.5), (280, -10)])
def test_a_small_swing_throws_as_delitz_has_it(crank_deg, throw_deg):
    pose, surface = PARALLELOGRAM.pose(radians(crank_deg)), cmath.rect(1, radians(20))
    (throw,) = throw_at(PARALLELOGRAM, pose, [(-0.5j, surface)], 1e-4, 250)
    number = 4e-5 * (math.tau * 250) ** 2 * math.sin(radians(abs(throw_deg)))
    number /= 9.80665 * math.cos(radians(20))
    assert throw.amplitude_m == approx(4e-5)
    assert math.degrees(throw.throw_angle_rad) == approx(throw_deg)
    assert throw.harmonic_throw_number == approx(number)
    assert throw.throw_number == approx(number, rel=1e-3)


def test_a_level_swing_throws_by_its_curvature_alone():
    pose = PARALLELOGRAM.pose(radians(270))
    (throw,) = throw_at(PARALLELOGRAM, pose, [(-0.5j, 1 + 0j)], 0.1, 8)
    # At the end of the swing the point stands, and brakes along its tilted path.
    braking_m_s2 = 0.4 * 0.1 * (math.tau * 8) ** 2
    assert throw.harmonic_throw_number == approx(0, abs=1e-9)
    assert throw.throw_number == approx(braking_m_s2 * math.sin(0.1) / 9.80665, rel=1e-3)


def test_a_swing_through_the_flat_position_is_refused():
    with pytest.raises(InputError, match="locks or flips"):
        throw_at(PARALLELOGRAM, PARALLELOGRAM.pose(radians(350)), [(0j, 1 + 0j)], radians(20), 8)

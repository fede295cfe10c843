"""Terminal velocities as published, and what follows from them."""

from math import pi

import pytest

from sharerig.errors import InputError
from sharerig.machines.air_separation import BODIES, separate, terminal_velocity_m_s


def test_the_printed_ranges_and_their_overlap_with_potatoes():
    assert {
        key: (body.slowest_m_s, body.fastest_m_s, body.overlap_m_s(BODIES["potatoes"]))
        for key, body in BODIES.items()
    } == {
        "potatoes": (28, 36, 8),
        "round_stones": (35, 42, 1),
        "flat_stones": (30, 35, 5),
        "clods": (28, 34, 6),
    }


@pytest.mark.parametrize(
    ("speed", "shares", "warned"),
    [(20, [0, 0, 0, 0], True), (35, [0.875, 0, 1, 1], False), (38.5, [1, 0.5, 1, 1], True)],
)
def test_the_lifted_shares(speed, shares, warned):
    found = separate(speed)
    assert (list(found.lifted.values()), bool(found.warnings)) == (shares, warned)


def test_at_its_terminal_velocity_a_spheres_drag_bears_its_weight():
    speed = terminal_velocity_m_s(0.05, 1080, 0.6)
    assert speed == pytest.approx(31.298, rel=1e-4)
    drag_n = 0.6 * pi * 0.025**2 * 1.2 * speed**2 / 2
    assert drag_n == pytest.approx((1080 - 1.2) * 9.80665 * pi * 0.05**3 / 6)


def test_impossible_input_is_refused():
    with pytest.raises(InputError, match="never falls"):
        terminal_velocity_m_s(0.05, 1.08, 0.6)
    with pytest.raises(InputError, match="diameter_m"):
        terminal_velocity_m_s(50, 1080, 0.6)
    with pytest.raises(InputError, match="air_speed_m_s"):
        separate(-1)

"""The warning that a plan runs near the belt's torsional resonance."""

import math
import tomllib
from importlib.resources import files

import pytest

from sharerig.files.advice import plan_warnings
from sharerig.files.plan import Plan
from sharerig.files.rig import RigFile

REFERENCE = tomllib.loads((files("sharerig") / "examples/reference-rig.toml").read_text("utf-8"))
# Flywheel, and half of m r² for the share with its coupled soil.
INERTIA_KG_M2 = 1.2 + 36 * 0.04**2 / 2


def rig_with(**drive):
    return RigFile.model_validate(REFERENCE | {"drive": REFERENCE["drive"] | drive})


def resonant_at(natural_hz):
    return rig_with(belt_stiffness_nm_rad=INERTIA_KG_M2 * (math.tau * natural_hz) ** 2)


def plan_of(*steps, **top):
    return Plan.model_validate({"step": [{"seconds": 1} | step for step in steps], **top})


def test_no_belt_and_a_stiff_belt_give_no_warning():
    plan = plan_of({"speed_m_s": 1.5})
    assert plan_warnings(rig_with(), plan) == plan_warnings(resonant_at(60), plan) == []


def test_the_steps_the_harmonic_and_the_band_are_named():
    plan = plan_of(*({"speed_m_s": speed} for speed in (1.5, 0.8, 1.55, 0)))
    (message,) = plan_warnings(resonant_at(16), plan)[:1]
    assert message.startswith("steps 1, 3: 2 × the crank's 8.00 Hz")
    assert "resonance at 16.0 Hz" in message
    assert "out of 6.8 to 9.2 Hz" in message


@pytest.mark.parametrize(("frequency_hz", "count"), [(6.7, 0), (6.9, 1), (9.1, 1), (9.3, 0)])
def test_the_band_is_15_percent_wide_each_way(frequency_hz, count):
    plan = plan_of({"frequency_hz": frequency_hz}, mode="manual")
    assert len(plan_warnings(resonant_at(8), plan)) == count


def test_a_light_motor_swings_against_the_flywheel():
    reduced_kg_m2 = 1 / (1 / 0.1 + 1 / (INERTIA_KG_M2 - 0.1))
    stiffness = reduced_kg_m2 * (math.tau * 16) ** 2
    rig = rig_with(belt_stiffness_nm_rad=stiffness, motor_inertia_kg_m2=0.1)
    (message,) = plan_warnings(rig, plan_of({"speed_m_s": 1.5}))
    assert "resonance at 16.0 Hz" in message
    assert "motor_inertia" not in message


@pytest.mark.parametrize(
    ("top", "speed_m_s", "frequency"),
    [
        ({"mode": "design"}, 0.5, "4.35"),
        ({"mode": "stroke"}, 1.2, "10.01"),
        # The real crank releases at 105.2° with a throw number of 2; a harmonic one needs 3.8.
        ({"mode": "stroke", "release_angle_deg": 105.2}, 1.5, "8.0"),
        # Held at a throw number of 3.3: 8.0001 Hz × √(3.3 / 1.9987).
        ({}, 4.0, "10.28"),
    ],
)
def test_the_frequency_is_the_one_that_the_rig_will_hold(top, speed_m_s, frequency):
    plan = plan_of({"speed_m_s": speed_m_s}, **top)
    (message,) = plan_warnings(resonant_at(float(frequency)), plan)
    assert f"1 × the crank's {frequency}" in message


def test_a_sweep_and_a_speed_profile_are_covered():
    sweep = {"parameter": "frequency_hz", "values": [5, 8], "speed_m_s": 1.5}
    assert plan_warnings(resonant_at(8), Plan(sweep=sweep))[0].startswith("steps 3, 4: 1 ×")
    ramp = plan_of({"speed_points": [[0, 0.3], [1, 3.0]]})
    assert plan_warnings(resonant_at(8), ramp)[0].startswith("step 1: 1 ×")


def test_a_speed_from_the_sensor_could_be_any():
    plan = plan_of({}, speed_source="sensor")
    assert "if the sensor reads about 1.4 m/s" in plan_warnings(resonant_at(7.76), plan)[0]
    assert plan_warnings(resonant_at(60), plan) == []

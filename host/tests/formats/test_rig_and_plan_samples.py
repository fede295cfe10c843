"""Rig files and plans in every released format keep their meaning."""

from pathlib import Path

from sharerig.files.plan import load_plan
from sharerig.files.rig import load_rig

HERE = Path(__file__).parent


def test_rig_format_1():
    rig = load_rig(HERE / "rig-1.toml")
    assert (rig.name, rig.stroke.max_mm, rig.load_cells.rod.capacity_n) == ("My rig", 50, 20000)
    assert (rig.crank.inertia_kg_m2, rig.for_plant().crank.inertia_kg_m2) == (1.2, 1.5)
    assert rig.plant_options.start_angle_deg == 200


def test_plan_format_1():
    segments = load_plan(HERE / "plan-1.toml").segments()
    assert [(s.step, s.seconds, s.mode, s.speed_m_s, s.frequency_hz) for s in segments] == [
        (1, 4.0, "stroke", 1.2, None),
        (2, 0.1, "stroke", 1.25, None),
        (2, 0.1, "stroke", 1.75, None),
        (3, 2.0, "manual", 1.5, 6.0),
        (4, 1.0, "manual", 1.5, 6.0),
        (5, 2.0, "manual", 1.5, 8.0),
        (6, 1.0, "manual", 1.5, 8.0),
    ]

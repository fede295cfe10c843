"""Speed profiles as loggers write them."""

from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sharerig.errors import InputError
from sharerig.files.plan import Plan, load_plan
from sharerig.files.staircase import staircase

CLEAN = "time_s,speed_m_s\n0,1.0\n0.5,1.5\n2,2.0\n"


def load(folder, content, keys=""):
    (folder / "log.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    (folder / "plan.toml").write_text(f'[[step]]\nspeed_profile = "log.csv"\n{keys}', "utf-8")
    return load_plan(folder / "plan.toml")


GERMAN = "Schlepper Süd\r\n\r\nZeit [s];Geschwindigkeit [km/h]\r\n7;3,6\r\n\r\n7,5;5,4\r\n9;7,2\r\n"


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (CLEAN, ""),
        (GERMAN.encode("cp1252"), ""),
        (GERMAN.encode("utf-16"), ""),
        (GERMAN.encode("utf-8-sig"), ""),
        ("Time,Engine speed,Speed\nms,rpm,km/h\n0,1800,3.6\n500,1800,5.4\n2000,1850,7.2\n", ""),
        ("TimeMs\tGroundSpeedKph\n0\t3.6\n500\t5.4\n2000\t7.2\n", ""),
        ("t (s),v (m/s)\n1700000000.1,1\n1700000000.6,1.5\n1700000002.1,2\n", ""),
        ("Time,Speed (m/s)\n23:59:59,1\n23:59:59.5,1.5\n00:00:01,2\n", ""),
        ("Time,Speed (m/s)\n12:59:59 PM,1\n12:59:59.5 PM,1.5\n1:00:01 PM,2\n", ""),
        (CLEAN + "\0" * 40, ""),
        ("t_s;v_m_s\n0.000;1.000\n0.500;1.500\n2.000;2.000\n", ""),
        ("t_ms;v_m_s\n0;1.000\n500;1.500\n2000;2.000\n", 'decimal = "."'),
        ("Uhrzeit;v [m/s]\n1.2.24 9:00:00;1\n1.2.24 9:00:00,5;1,5\n1.2.24 9:00:02;2\n", ""),
        (
            "timestamp,sog_mps\n2024-02-01T09:00:00Z,1\n2024-02-01T09:00:00.5Z,1.5\n2024-02-01T09:00:02Z,2\n",
            "",
        ),
        ("Time,Speed\n0,3.6\n0.5,5.4\n2,7.2\n", 'time_unit = "s"\nspeed_unit = "km/h"'),
        ("t_s,Wheel [m/s],Radar [m/s]\n0,3,1\n0.5,3,1.5\n2,3,2\n", 'speed_column = "radar"'),
    ],
    ids=range(16),
)
def test_every_form_gives_the_same_points(tmp_path, content, keys):
    points = load(tmp_path, content, keys).step[0].speed_points
    np.testing.assert_allclose(points, [(0, 1), (0.5, 1.5), (2, 2)], atol=1e-9)


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        (CLEAN.replace("speed_m_s", "Speed"), "", "Set speed_unit"),
        (CLEAN.replace("speed_m_s", "Speed [mm/s]"), "", "Set speed_unit"),
        (CLEAN.replace("time_s", "Time"), "", "Set time_unit"),
        (CLEAN.replace("time_s", "Row"), "", "Set time_column"),
        ("t_s,Wheel [m/s],Radar [m/s]\n0,3,1\n1,3,1\n", "", "'Wheel.* or 'Radar.*speed_column"),
        (CLEAN, 'speed_unit = "km/h"', "is in m/s"),
        (CLEAN, 'speed_column = "radar"', "no column 'radar'"),
        (CLEAN.replace("1.5", ""), "", "line 3: 'speed_m_s' is empty"),
        (CLEAN.replace("1.5", "-1.5"), "", "line 3: .*negative"),
        (CLEAN.replace("1.5", "15"), "", "line 3: .*above 8 m/s"),
        (CLEAN.replace("0.5", "2"), "", "line 4: .*does not rise"),
        ("time_s,speed_m_s\n0,1.0\n", "", "two rows"),
        ("Time,v (m/s)\n9:00:00,about 1\n9:00:01,1\n9:00:02,1\n", "", "line 2, .*'about 1'"),
    ],
)
def test_doubt_gets_a_message(tmp_path, content, keys, words):
    with pytest.raises(
        InputError, match=rf"plan.toml: step\[1\].speed_profile: .*log.csv.*{words}"
    ):
        load(tmp_path, content, keys)


def test_the_plan_keeps_the_points_and_injects_once(tmp_path):
    plan = load(tmp_path, CLEAN, 'inject = "stone"\nseconds = 0.3')
    (tmp_path / "log.csv").unlink()
    segments = Plan.model_validate_json(plan.model_dump_json()).segments()
    assert [(s.step, s.speed_m_s, s.inject) for s in segments] == [
        (1, 1.05, "stone"),
        (1, 1.15, None),
        (1, 1.25, None),
    ]


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(0.05, 3), st.floats(0, 8)), min_size=1, max_size=20))
def test_treads_cover_the_profiles_time_and_distance(legs):
    times_s = [0, *accumulate(seconds for seconds, _ in legs)]
    speeds = [1.0, *(speed for _, speed in legs)]
    seconds, levels = np.array(list(staircase(list(zip(times_s, speeds, strict=True))))).T
    assert seconds.min() >= 0.05
    assert 0 <= levels.min() <= levels.max() <= 8
    assert seconds.sum() == pytest.approx(times_s[-1], abs=1e-5)
    assert seconds @ levels == pytest.approx(np.trapezoid(speeds, times_s), abs=1e-4)

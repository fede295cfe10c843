"""Plans: defaults, sweeps, and what they need of a rig."""

from importlib import resources

import pytest

from sharerig.errors import InputError
from sharerig.files.plan import Plan, load_plan
from sharerig.files.rig import RigFile, load_rig

EXAMPLES = resources.files("sharerig") / "examples"
STEP = "[[step]]\nseconds = 1\nspeed_m_s = 1.5\n"
SWEEP = '[sweep]\nspeed_m_s = 1.5\nparameter = "frequency_hz"\n'
AMPLITUDES = SWEEP.replace("frequency_hz", "amplitude_mm")
FIXED = {"stroke": {"amplitude_mm": 40}}


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "plan.toml").write_text(text, "utf-8")
        return load_plan(tmp_path / "plan.toml")

    return load


def rig_with(tables):
    return RigFile.model_validate(load_rig(EXAMPLES / "reference-rig.toml").model_dump() | tables)


def test_the_example_plan():
    plan = load_plan(EXAMPLES / "speed-step.toml")
    plan.check_against(rig_with({}))
    assert [(s.step, s.seconds, s.speed_m_s, s.in_soil, s.inject) for s in plan.segments()] == [
        (1, 4, 1.5, False, None),
        (2, 10, 1.5, True, None),
        (3, 6, 1.9, True, None),
        (4, 3, 1.9, True, "stone"),
    ]


def test_a_step_inherits_only_what_its_mode_uses(load):
    top = 'mode = "stroke"\namplitude_mm = 30\nfrequency_hz = 5\nrelease_angle_deg = 110\n'
    steps = [STEP, STEP + 'mode = "manual"\nfrequency_hz = 0\n', STEP + 'mode = "design"\n']
    segments = load(top + "".join(steps) + "throw_number = 2.5").segments()
    assert [
        (s.amplitude_mm, s.frequency_hz, s.throw_number, s.release_angle_deg) for s in segments
    ] == [(None, None, 2, 110), (30, 0, 2, None), (30, None, 2.5, None)]


def test_a_sweep_repeats_whole_passes_after_the_steps(load):
    plan = load(STEP + SWEEP + "from = 9\nto = 7\npoints = 3\nrepeats = 2\nmeasure_s = 2")
    points = plan.sweep_points()
    assert points[0] == (0, 1, 9, 2, 3)
    assert points[-1] == (5, 2, 7, 12, 13)
    assert [point.value for point in points] == [9, 8, 7, 9, 8, 7]
    by_step = {segment.step: segment for segment in plan.segments()}
    assert list(by_step) == list(range(1, 14))
    for point in points:
        for step, seconds in ((point.settle_step, 5), (point.measure_step, 2)):
            s = by_step[step]
            assert (s.mode, s.seconds, s.speed_m_s) == ("manual", seconds, 1.5)
            assert s.frequency_hz == point.value
    assert Plan.model_validate_json(plan.model_dump_json()) == plan


def test_other_sweeps_keep_the_plans_mode(load):
    speeds = load('mode = "stroke"\n[sweep]\nparameter = "speed_m_s"\nvalues = [1, 2]').segments()
    assert [(s.mode, s.speed_m_s) for s in speeds[1::2]] == [("stroke", 1), ("stroke", 2)]
    sizes = load(AMPLITUDES + "values = [20]\nin_soil = false").segments()
    assert {(s.mode, s.amplitude_mm, s.in_soil) for s in sizes} == {("frequency", 20, False)}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "the file is empty"),
        ("format = 1", "the plan is empty"),
        ("[step]\nseconds = 1", r"write \[\[name\]\]"),
        (STEP + STEP + "speed = 2", r"step\[2\].speed. Did you mean speed_m_s"),
        (STEP + "run_alone = true", "above the first table"),
        (STEP + 'inject = "stones"', "Did you mean stone"),
        (STEP.replace("1.5", "9"), "at most 8"),
        (STEP.replace("= 1\n", "= inf\n"), "finite"),
        ("[[step]]\nspeed_m_s = 1", "seconds is missing"),
        ("[[step]]\nseconds = 1", "speed_m_s is missing"),
        (STEP + 'mode = "manual"', "needs frequency_hz"),
        (STEP + "frequency_hz = 8", "no effect in frequency mode"),
        ("frequency_hz = 8\n" + STEP, 'needs mode = "manual"'),
        ("release_angle_deg = 110\n" + STEP, 'needs mode = "stroke"'),
        ('mode = "design"\nrelease_angle_deg = 110\n' + STEP, 'needs mode = "stroke"'),
        (STEP + 'mode = "design"\nrelease_angle_deg = 110', "no effect in design mode"),
        (STEP + 'speed_profile = "a.csv"', "not both"),
        (STEP + 'speed_unit = "mph"', "need a speed_profile"),
        ("[[step]]\nspeed_points = [[0, 1], [2, 1], [2, 2]]", "time must rise"),
        ("[[step]]\nseconds = 3\nspeed_points = [[0, 1], [2, 1]]", "ends after 2 s"),
        (SWEEP + "from = 6\nto = 9", "all of from, to and points"),
        (SWEEP + "values = [6]\npoints = 3", "either"),
        (SWEEP + "values = []", "either"),
        (SWEEP + "values = [6, 25]", "not 25"),
        (SWEEP + "values = [6, 6]", "twice"),
        (SWEEP + "from = 1\nto = 9\npoints = 1000\nrepeats = 100", "at most 5000"),
        ('[sweep]\nparameter = "frequency_hz"\nvalues = [6]', "speed_m_s is missing"),
        ('mode = "stroke"\n' + AMPLITUDES + "values = [20]", "sweep: amplitude_mm has no effect"),
    ],
)
def test_a_message_gives_file_key_and_reason(load, text, words):
    with pytest.raises(InputError, match=rf"plan\.toml: .*{words}") as raised:
        load(text)
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize(
    ("text", "tables", "words"),
    [
        (STEP + 'mode = "stroke"', FIXED, "step 1: stroke mode needs an adjustable"),
        (STEP + "amplitude_mm = 30", FIXED, "fixed at 40"),
        (STEP + 'inject = "stroke_stuck"', FIXED, "would do nothing"),
        ('speed_source = "sensor"\n' + STEP, {"speed_sensor": None}, "speed_sensor"),
        (STEP + 'mode = "stroke"\nrelease_angle_deg = 110', {"load_cells": {}}, "normal load cell"),
        (
            SWEEP + "values = [8, 13]",
            {"limits": {"max_frequency_hz": 12, "max_rod_force_n": 1e4}},
            "13 Hz",
        ),
        (AMPLITUDES + "values = [40]", FIXED, "adjustable"),
    ],
)
def test_a_plan_that_fits_one_rig_is_refused_by_another(load, text, tables, words):
    plan = load(text)
    plan.check_against(rig_with({}))
    with pytest.raises(InputError, match=words):
        plan.check_against(rig_with(tables))


def test_a_step_may_pass_a_limit_but_a_sweep_may_not(load):
    load(STEP + 'mode = "manual"\nfrequency_hz = 18\namplitude_mm = 60').check_against(rig_with({}))
    with pytest.raises(InputError, match="end stops"):
        load(AMPLITUDES + "values = [40, 60]").check_against(rig_with({}))

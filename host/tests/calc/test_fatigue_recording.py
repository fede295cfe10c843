"""`sharerig fatigue` on recordings of the twin."""

from importlib import resources

import numpy as np
import pytest
import rainflow

from sharerig.calc.fatigue import analyse_file
from sharerig.control.runner import run_plan
from sharerig.files.plan import Plan
from sharerig.files.rig import RigFile
from sharerig.recording import Recorder, open_recording

STEPS = [{"seconds": 1.5, "speed_m_s": 1.5, "in_soil": False}, {"seconds": 1, "speed_m_s": 1.5}]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    path = tmp_path_factory.mktemp("fatigue") / "run.mcap"
    run_plan(Plan(step=STEPS), resources.files("sharerig") / "examples/reference-rig.toml", path)
    return path


def damage(loads):
    return sum(cycles * (span / 2) ** 4 for span, cycles in rainflow.count_cycles(loads.tolist()))


def test_a_step_is_counted_as_the_library_counts_its_samples(cli, run):
    found = cli("fatigue", run, "--column", "rod_force_n", "--step", 2, "--json").json()
    samples = open_recording(run).read()
    loads = samples["rod_force_n"][samples["step"] == 2]
    assert found["methods"]["astm"]["damage"] == pytest.approx(damage(loads))
    assert found["dynamic_factor"] == pytest.approx(np.abs(loads).max() / abs(loads.mean()))
    assert (found["unit"], found["gaps"]) == ("N", 0)
    assert found["duration_s"] == pytest.approx(1, abs=0.02)
    assert any("simulated" in warning for warning in found["warnings"])


def test_an_export_gives_the_same_counts(cli, run, tmp_path):
    assert cli("export", run, tmp_path / "run.csv").code == 0
    original, exported = (
        analyse_file(each, "draft_n").data for each in (run, tmp_path / "run.csv")
    )
    assert exported["duration_s"] == pytest.approx(original["duration_s"])
    for method, figures in original["methods"].items():
        assert exported["methods"][method]["damage"] == pytest.approx(figures["damage"], rel=1e-5)


def test_lost_frames_and_a_bad_end_are_stated(run, tmp_path):
    whole = open_recording(run)
    frames = list(whole.frames())
    recorder = Recorder(tmp_path / "lossy.mcap", whole.info)
    recorder.add_frames(frames[: len(frames) // 3] + frames[len(frames) // 2 :])
    recorder.close("link_lost")
    shares = []
    result = analyse_file(tmp_path / "lossy.mcap", "rod_force_n", progress=shares.append)

    samples = open_recording(tmp_path / "lossy.mcap").read()
    [jump] = np.flatnonzero(np.diff(samples["time_s"]) > 0.0015) + 1
    parts = (part[~np.isnan(part)] for part in np.split(samples["rod_force_n"], [jump]))
    assert result.data["methods"]["astm"]["damage"] == pytest.approx(sum(map(damage, parts)))
    assert result.data["gaps"] == 1
    assert "link_lost" in " ".join(result.warnings)
    assert (shares, shares[-1]) == (sorted(shares), 1)


def test_an_adc_too_slow_for_a_stroke_gives_no_numbers(cli, run, tmp_path):
    cells = {"adc": "hx711", "draft": {"capacity_n": 1e4, "sensitivity_mv_v": 2}}
    tables = {"load_cells": cells, "stroke": {"amplitude_mm": 40}}
    rig = RigFile.model_validate(open_recording(run).info.rig.model_dump() | tables)
    run_plan(Plan(step=STEPS[1:]), rig, tmp_path / "slow.mcap")
    done = cli("fatigue", tmp_path / "slow.mcap", "--column", "draft_n")
    assert (done.code, done.out) == (2, "")
    assert "HX711 is too slow" in done.err


def test_an_unknown_column_gets_a_suggestion(cli, run):
    done = cli("fatigue", run, "--column", "rod_force")
    assert done.code == 2
    assert "Did you mean rod_force_n" in done.err

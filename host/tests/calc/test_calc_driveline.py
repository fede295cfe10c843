"""`calc driveline`: one case, sweeps and the comparison. Most runs here are cut short."""

import subprocess
import sys
from dataclasses import fields
from importlib.resources import files

import pytest
from pytest import approx  # noqa: PT013

from sharerig.calc import driveline
from sharerig.calc.driveline_batch import parse_sweep
from sharerig.machines.driveline import Driveline

EXAMPLE = files("sharerig") / "examples/calc/driveline.toml"
SHORT = {"turns": 8, "steps_per_turn": 90}


@pytest.fixture
def short_file(tmp_path):
    path = tmp_path / "short.toml"
    path.write_text("turns = 8\nsteps_per_turn = 90\n")
    return path


def test_the_example_stands_beside_table_iii(cli, tmp_path):
    found = cli("calc", "driveline", EXAMPLE, "--json", "--out", tmp_path / "a.html").json()
    assert found["natural_frequency_rad_s"] == approx(224, abs=0.5)
    assert (found["tension_n"], found["compression_n"]) == approx((2597, 2811), rel=0.005)
    assert [row["agrees"] for row in found["comparisons"]] == [True] * 23
    assert found["warnings"] == []
    history = found["history"]
    assert max(history["knife_force_n"]) == approx(found["compression_n"], rel=0.02)
    assert history["time_s"][-1] - history["time_s"][0] == approx(4 * 60 / 825.4, rel=0.01)
    assert "Time histories" in (tmp_path / "a.html").read_text("utf-8")


def test_every_parameter_is_a_key_of_the_file():
    assert driveline.Inputs().line() == Driveline()
    assert {field.name for field in fields(Driveline)} < set(driveline.Inputs.model_fields)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"crank_inertia_kg_m2": 0.064}, "near the belt's natural frequency"),
        ({"crank_inertia_kg_m2": 0.064}, "irregular"),
        ({"knife_mass_kg": 15}, "knife_mass_kg is outside the range that the paper studied"),
        ({"speed_rad_s": 50}, "speed_rad_s is outside"),
        ({"offset_to_rod": 0.5}, "crank series is rough"),
    ],
)
def test_warnings(changes, warning):
    result = driveline.calculate(driveline.Inputs(**SHORT, **changes))
    assert any(warning in text for text in result.warnings)


def test_another_machine_is_not_compared_with_the_paper():
    assert driveline.calculate(driveline.Inputs(**SHORT, knife_mass_kg=8)).data["comparisons"] == []


def test_a_sweep_on_all_cores_equals_single_runs(cli, short_file, tmp_path):
    sweep = ("--sweep", "knife_mass_kg=9:5:3", "--out", tmp_path / "a.html")
    done = cli("calc", "driveline", short_file, "--json", *sweep)
    singles = [driveline.calculate(driveline.Inputs(**SHORT, knife_mass_kg=m)) for m in (9, 7, 5)]
    points = done.json()["points"]
    assert [point["maximum"] for point in points] == [each.data["maximum"] for each in singles]
    assert "3 of 3 cases done" in done.err
    assert "Peak loads" in (tmp_path / "a.html").read_text("utf-8")


def test_progress_counts_from_none_to_all():
    calls = []
    inputs = driveline.Inputs(**SHORT)
    driveline.sweep(inputs, "knife_drag_n", [0, 400], jobs=1, progress=lambda *c: calls.append(c))
    assert calls == [(0, 2), (1, 2), (2, 2)]


def test_workers_end_with_a_killed_command(short_file):
    command = [sys.executable, "-m", "sharerig", "calc", "driveline", short_file]
    process = subprocess.Popen([*command, "--sweep=knife_mass_kg=5:9:99"], stderr=subprocess.PIPE)
    assert b"cases done" in process.stderr.readline()
    process.kill()
    # The pipe stays open for as long as any worker lives.
    assert b"Traceback" not in process.communicate(timeout=60)[1]


def test_the_comparison_names_its_misses(cli, short_file, tmp_path):
    done = cli("calc", "driveline", short_file, "--published", "--jobs=1", "--out", tmp_path / "a")
    for text in (done.out, (tmp_path / "a").read_text("utf-8")):
        assert "of 55 printed values reproduce" in text
        assert "Missed: tension at 600 rev/min" in text


def test_both_ways_to_write_a_sweep():
    assert parse_sweep("a = 1:2:3") == parse_sweep("a=1, 1.5,2") == ("a", [1, 1.5, 2])


@pytest.mark.parametrize(
    ("sweep", "reason"),
    [
        ("speed=1,2", "cannot sweep 'speed'"),
        ("knife_mass=1,2", "Did you mean knife_mass_kg?"),
        ("knife_mass_kg", "KEY=FIRST:LAST:COUNT"),
        ("knife_mass_kg=1,5:2:3", "decimal points"),
        ("knife_mass_kg=nan", "cannot read"),
        ("knife_mass_kg=1:2:0.1", "whole number"),
        ("knife_mass_kg=1:2:1e9", "2 to 1000"),
        ("knife_mass_kg=7,0", "at knife_mass_kg = 0"),
        ("speed_rad_s=80,0.001", "limit of 3,000,000 steps"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_case_runs(cli, sweep, reason):
    done = cli("calc", "driveline", EXAMPLE, "--sweep", sweep)
    assert (done.code, done.out) == (2, "")
    assert reason in done.err
    assert "cases done" not in done.err

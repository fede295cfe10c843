"""`Rig` and `run_plan` as a script uses them, on the twin."""

import math

import numpy as np
import pytest

from sharerig import InputError, LinkError, Plan, Rig, RigError, open_recording, run_plan
from sharerig.control.setpoints import plan_setpoints
from sharerig.link.table import shipped_table

SHORT = Plan.model_validate({"step": [{"seconds": 0.6, "speed_m_s": 1.5, "in_soil": False}]})


@pytest.fixture
def rig(rig_like):
    with Rig(rig_like()) as connected:
        yield connected


def column(path, table, name):
    return np.concatenate([chunk[name] for chunk in open_recording(path).chunks(table, [name])])


def test_an_exception_in_the_with_block_leaves_the_rig_braked_and_disarmed(rig_like, tmp_path):
    def script(rig):
        with rig:
            rig.record(tmp_path / "run.mcap")
            rig.set(1.5)
            rig.arm()
            rig.wait(1.5)
            assert rig.bench.plant.speed_rad_s > 40
            raise ZeroDivisionError("a bug in the script")

    rig = Rig(rig_like())
    with pytest.raises(ZeroDivisionError):
        script(rig)
    assert rig.bench.plant.standing
    assert not rig.bench.chip.enabled
    assert open_recording(tmp_path / "run.mcap").outcome == "interrupted"
    with pytest.raises(InputError, match="closed"):
        rig.wait(1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda rig: Rig(rig.file, rig.bench, bare_board=True), "needs a target by name"),
        (lambda rig: rig.arm(), r"Call set\(\) before arm\(\)"),
        (lambda rig: rig.set(-1), "speed_m_s"),
        (lambda rig: rig.set(math.nan), "speed_m_s"),
        (lambda rig: rig.set(mode="manual"), "needs frequency_hz"),
        (lambda rig: rig.set(1.5, release_angle_deg=110), "release_angle_deg"),
        (lambda rig: rig.wait(-1), "cannot wait"),
        (lambda rig: rig.note("too early"), "Start one first"),
        (lambda rig: rig.start(SHORT, steps=[2]), "none of these steps"),
    ],
)
def test_misuse_is_named_and_moves_nothing(rig, call, message):
    with pytest.raises(InputError, match=message):
        call(rig)
    assert not rig.bench.chip.enabled


def test_an_armed_rig_refuses_a_plan(rig):
    rig.set(1.5)
    rig.arm()
    with pytest.raises(RigError, match="armed"):
        rig.start(SHORT)


def test_more_steps_than_the_queue_holds_each_get_their_exact_ticks(rig_like, tmp_path):
    steps = [{"seconds": 0.05, "speed_m_s": 1.2 + i / 500} for i in range(90)]
    run_plan(Plan.model_validate({"step": steps}), rig_like(), tmp_path / "run.mcap")
    numbers = column(tmp_path / "run.mcap", "samples", "step").astype(int)
    assert np.bincount(numbers)[1:].tolist() == [50] * 90


def test_durations_add_up_without_drift_and_a_week_is_split(rig_like):
    table, rig = shipped_table(), rig_like(control={"rate_hz": 4000})
    steps = [{"seconds": 0.0501, "speed_m_s": 1}] * 1000 + [{"seconds": 604_800, "speed_m_s": 1}]
    setpoints = plan_setpoints(Plan.model_validate({"step": steps}).segments(), rig, table, False)
    ticks = [words[table.command_fields("setpoint").index("duration_ticks")] for words in setpoints]
    assert sum(ticks) == 200_400 + 604_800 * 4000
    assert max(ticks) < 2**30


def test_a_seed_repeats_a_run_and_nothing_is_overwritten_unasked(rig_like, tmp_path):
    path, forces = tmp_path / "run.mcap", []
    for seed in (1, 1, 2):
        run_plan(SHORT, rig_like(crank={"dry_friction_nm": 10}), path, seed=seed, overwrite=True)
        forces.append(column(path, "samples", "rod_force_n")[:500].tolist())
    assert forces[0] == forces[1] != forces[2]
    before = path.read_bytes()
    with pytest.raises(InputError, match="exists"):
        run_plan(SHORT, rig_like(), path)
    assert path.read_bytes() == before


def test_a_port_that_does_not_exist_is_named(rig_like, tmp_path):
    with pytest.raises(LinkError, match="no such port"):
        Rig(rig_like(), str(tmp_path / "ttyACM9"))

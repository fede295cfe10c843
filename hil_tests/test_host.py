"""The host fails: Ctrl-C, kill -9 and a full disk, done to `sharerig run` as a real process."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from harness.commands import (
    finish,
    press_ctrl_c,
    readers,
    run_arguments,
    sharerig,
    started,
    wait_for,
)
from harness.driving import assert_braked, cut_at, model_hz, plan_of, working_speed
from harness.marks import linux, reference_rig, simulated, twin_only

from sharerig import InputError, open_recording

pytestmark = [linux, reference_rig]


@pytest.fixture
def arguments(tmp_path, rig_file):
    plan = plan_of({"seconds": 600, "speed_m_s": working_speed(rig_file)})
    return lambda target: run_arguments(tmp_path, rig_file, plan, target)


@pytest.fixture
def run(served, arguments, rig_file):
    """The command, once it has a rig on a serial port at speed."""
    with started("sharerig", *arguments(served.port)) as process:
        wait_for(process, lambda: served.bench.chip.enabled)
        served.until_at(model_hz(rig_file, working_speed(rig_file)))
        served.sleep(0.7)
        yield process


def assert_lacks_at_most_a_second(path, served, until_s, at_most):
    recording = open_recording(path)
    motion = served.motion()
    ran_s = until_s - motion.time_s[motion.drive_enabled][0]
    armed_s = next(event.time_s for event in recording.events if event.name == "probing")
    recorded_s = recording.read("samples", ["time_s"])["time_s"][-1] - armed_s
    at_most("end of a recording lost with its host", ran_s - recorded_s, 1, "s")
    assert recording.gaps == []
    return recording


def assert_every_command_opens(path):
    for command in readers(path):
        done = sharerig(*command)
        # A run that did not end cannot pass.
        assert done.code == (command[0] == "verify"), done.err
        assert "recording is cut" in " ".join((done.out + done.err).split()), command[0]


@twin_only
@pytest.mark.parametrize("how", ["ctrl_c", "kill"])
def test_an_interrupted_run_brakes_and_records_its_run_down(run, served, tmp_path, how):
    began_s = served.time_s()
    press_ctrl_c(run) if how == "ctrl_c" else run.terminate()
    served.until_off()
    assert_braked(served.motion(began_s))
    # Saves waiting for the spring's last swings.
    served.bench.inject("jam")
    done = finish(run)
    assert (done.code, "Traceback" in done.out) == (130, False)
    recording = open_recording(tmp_path / "run.mcap")
    assert (recording.outcome, recording.gaps) == ("interrupted", [])
    states = [event.name for event in recording.events if event.kind in ("status", "fault")]
    assert states == ["probing", "running", "stopping", "disarmed"]


@twin_only
def test_a_second_ctrl_c_lets_the_crank_coast(run, served, tmp_path):
    press_ctrl_c(run)
    served.until(lambda: served.bench.chip.torque < -0.5, "the braking")
    press_ctrl_c(run)
    began_s = served.time_s()
    served.until_off()
    motion = served.motion(began_s - 0.01)
    assert motion.speed_hz[cut_at(motion) - 1] > 2
    assert "Traceback" not in finish(run).out
    assert open_recording(tmp_path / "run.mcap").outcome == "interrupted"


@twin_only
def test_a_killed_host(run, served, tmp_path, at_most):
    killed_s = served.time_s()
    run.kill()
    run.wait()
    dead_s = served.time_s()
    served.until_off()
    motion = served.motion(killed_s)
    assert_braked(motion)
    braking_s = motion.time_s[motion.drive_torque_nm < -60][0]
    at_most("host killed: braking", 1000 * (braking_s - dead_s), 500, "ms")
    recording = assert_lacks_at_most_a_second(tmp_path / "run.mcap", served, killed_s, at_most)
    assert recording.outcome == "cut"
    assert_every_command_opens(recording.path)


@twin_only
def test_a_full_disk_brakes_the_rig(run, served, tmp_path, at_most):
    import resource

    path = tmp_path / "run.mcap"
    began_s = served.time_s()
    # The next piece fits in part.
    limit = path.stat().st_size + 1000
    resource.prlimit(run.pid, resource.RLIMIT_FSIZE, (limit, limit))
    served.until_off()
    assert_braked(served.motion(began_s))
    served.bench.inject("jam")
    done = finish(run)
    assert done.code == 3
    assert "the recording cannot be written" in done.out
    assert assert_lacks_at_most_a_second(path, served, began_s, at_most).outcome == "disk_full"
    assert_every_command_opens(path)


def recorded_s(path):
    with suppress(InputError):
        return open_recording(path).duration_s
    return 0


@simulated
def test_ctrl_c_on_a_simulated_target(request, arguments, tmp_path):
    path = tmp_path / "run.mcap"
    with started("sharerig", *arguments(request.config.getoption("target"))) as process:
        wait_for(process, lambda: recorded_s(path) > 1, pause_s=0.5)
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        press_ctrl_c(process)
        assert finish(process).code == 130
    assert not any(Path("/proc", child).exists() for child in children)
    recording = open_recording(path)
    assert (recording.outcome, recording.gaps) == ("interrupted", [])
    truth = recording.read("truth")
    assert truth["drive_torque_nm"].min() < -60, "the crank was not braked"
    assert not truth["drive_enabled"][-50:].any()
    assert np.ptp(truth["crank_angle_deg"][-50:]) < 0.1

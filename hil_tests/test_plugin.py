"""The `sharerig.testing` plugin, used as a lab would: pytest runs in a folder of its own."""

from pathlib import Path

import pytest
from harness.commands import finish, press_ctrl_c, started, wait_for, write_toml
from harness.driving import assert_braked
from harness.marks import linux, reference_rig, twin_only

from sharerig import open_recording

pytestmark = [twin_only, reference_rig]

SUITE = Path(__file__).parent
RUNNING = """
def run_up(rig, trace):
    rig.set(1.0)
    rig.arm()
    trace.wait(1.5)
"""


@pytest.fixture
def lab(tmp_path, rig_file):
    """Writes a lab's tests, and returns the running pytest."""

    def start(source, *arguments):
        write_toml(tmp_path / "rig.toml", rig_file)
        (tmp_path / "conftest.py").write_text('pytest_plugins = ["sharerig.testing"]\n')
        (tmp_path / "test_lab.py").write_text(f"import pytest\n{RUNNING}\n{source}")
        base = f"--basetemp={tmp_path / 'base'}"
        return started("pytest", "-q", base, *arguments, cwd=tmp_path)

    return start


def machine(served):
    return f"--target={served.port}", "--rig=rig.toml", "--allow-motion"


def kept(folder):
    return [open_recording(path) for path in sorted(folder.glob("hil-recordings/*.mcap"))]


def test_only_a_failed_test_keeps_its_recording_and_the_unhosted_are_deselected(lab, tmp_path):
    source = """
def test_passes(rig):
    rig.wait(0.1)

def test_fails(rig, trace):
    run_up(rig, trace)
    assert 6 * 7 == 41

@pytest.mark.targets("emulator", "serial")
def test_elsewhere(rig): ...

@pytest.mark.needs("speed_sensor", "stroke")
@pytest.mark.rig_changes(encoder={"lines": 500})
def test_changed(rig):
    assert (rig.file.encoder.lines, rig.file.encoder.index_angle_deg) == (500, 37)
"""
    with lab(source) as process:
        done = finish(process)
    assert "1 failed, 2 passed, 1 deselected" in done.out
    (recording,) = kept(tmp_path)
    assert "test_fails" in recording.path.name
    assert f"Recording kept: {recording.path}" in done.out
    assert "41" in recording.message
    assert not recording.read("truth")["drive_enabled"][-50:].any()


@linux
@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [(["--rig=rig.toml"], "add --allow-motion"), (["--allow-motion"], "Name its file with --rig")],
)
def test_nothing_moves_a_real_machine_unasked(lab, served, arguments, complaint):
    source = "def test_runs(rig, trace): run_up(rig, trace)"
    with lab(source, f"--target={served.port}", *arguments) as process:
        done = finish(process)
    assert done.code == pytest.ExitCode.USAGE_ERROR
    assert complaint in done.out
    assert not served.outputs_moved


@linux
def test_ctrl_c_brakes_a_real_machine_and_keeps_the_recording(lab, served, tmp_path):
    source = "def test_runs(rig, trace): run_up(rig, trace); __import__('time').sleep(600)"
    with lab(source, *machine(served)) as process:
        wait_for(process, lambda: served.bench.chip.enabled)
        served.sleep(1.8)
        began_s = served.time_s()
        press_ctrl_c(process)
        served.until_off()
        assert_braked(served.motion(began_s))
        served.bench.inject("jam")
        assert finish(process).code == pytest.ExitCode.INTERRUPTED
    (recording,) = kept(tmp_path)
    assert recording.outcome == "interrupted"
    # The fixture stopped it, not the heartbeat's lapse.
    assert [event.name for event in recording.events if event.kind == "fault"] == []


@linux
def test_a_real_machine_is_stopped_after_each_test_and_not_started_after_a_failure(lab, served):
    source = """
def test_leaves_it_running(rig, trace):
    run_up(rig, trace)

def test_fails(rig):
    assert (rig.status.state, rig.status.fault) == ("running", None)

def test_never_runs(rig, trace):
    run_up(rig, trace)
"""
    with lab(source, *machine(served)) as process:
        wait_for(process, lambda: served.bench.chip.enabled)
        began_s = served.time_s()
        served.until_off()
        served.bench.inject("jam")
        done = finish(process)
    assert "1 failed, 1 passed in" in done.out
    assert "('disarmed', None) ==" in done.out
    assert_braked(served.motion(began_s))


@linux
def test_the_suite_judges_a_real_machine_by_its_stream(served, rig_file, tmp_path):
    rig = write_toml(tmp_path / "rig.toml", rig_file)
    chosen = ("-k", "starts_locks or 256_byte", f"--basetemp={tmp_path / 'base'}")
    options = (f"--target={served.port}", f"--rig={rig}", f"--recordings={tmp_path}")
    served.bench.drive(1.5, in_soil=True)
    with started("pytest", SUITE, *chosen, *options, "--allow-motion", cwd=SUITE.parent) as process:
        done = finish(process)
    assert "2 passed" in done.out, done.out
    assert served.outputs_moved

"""Each fault as a user meets it: `sharerig run` with a plan that injects it."""

import numpy as np
import pytest
from harness.commands import run_arguments, sharerig
from harness.driving import (
    plan_of,
    working_speed,
)
from harness.fault_table import ROWS, other_amplitude_mm
from harness.marks import (
    extra,
    simulated,
)

from sharerig import open_recording


@simulated
@pytest.mark.parametrize(
    "row",
    [
        pytest.param(r, id=r.inject, marks=[*r.marks, *[extra] * (r.inject != "firmware_hang")])
        for r in ROWS
    ],
)
def test_run_exits_with_3_names_the_fault_and_leaves_a_whole_recording(
    request, rig_file, row, tmp_path
):
    held = {"speed_m_s": working_speed(rig_file)}
    moved = {"amplitude_mm": other_amplitude_mm(rig_file)} if row.inject == "stroke_stuck" else {}
    plan = plan_of(
        {"seconds": 4 if row.inject == "sync_lost" else 1.5, **held},
        {"seconds": 3, "inject": row.inject, **held, **moved},
        speed_source="sensor" if row.inject == "speed_lost" else "plan",
    )
    done = sharerig(*run_arguments(tmp_path, rig_file, plan, request.config.getoption("target")))
    assert done.code == 3
    assert f"({row.fault})" in done.err
    assert "Traceback" not in done.err

    recording = open_recording(tmp_path / "run.mcap")
    assert recording.outcome == "fault"
    # The tick that raises makes no sample, and nor does a board that reboots.
    lost = sum(gap.lost_samples for gap in recording.gaps if not gap.restart)
    assert lost <= (row.inject == "firmware_exception")
    assert row.fault in recording.message
    faults = [(event.name, event.step) for event in recording.events if event.kind == "fault"]
    # A tick that hangs cannot tell of it.
    assert faults == [(row.fault, 2)] or row.reboots
    truth = recording.read("truth")
    assert not truth["drive_enabled"][-50:].any()
    assert np.ptp(truth["crank_angle_deg"][-50:]) < 0.1, "the run-down is not recorded to its end"
    samples_end_s = recording.read("samples", ["time_s"])["time_s"][-1]
    assert samples_end_s > truth["time_s"][truth["step"] == 2][0] - 0.02

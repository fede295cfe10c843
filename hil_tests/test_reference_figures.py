"""The figures that the reference rig must reach in soil, judged by the plant's own state."""

import numpy as np
import pytest
from harness.driving import angles_rad, locked_after_s, spin_up, turn_to
from harness.marks import emulator_only, extra, full_only, reference_rig, rig_changes, with_plant

from sharerig.models.regime import solve_stroke
from sharerig.testing.trace import Trace

pytestmark = [with_plant, reference_rig]

# Delitz's equations for this rig at 1.5 and 1.9 m/s.
WORKING_HZ = 8.0001
FAST_HZ = 9.4107


def rms(values):
    return float(np.std(values))


def from_angle(angle_deg, *marks):
    return pytest.param(
        angle_deg, marks=[rig_changes(plant={"start_angle_deg": angle_deg}), *marks]
    )


def test_locks_holds_and_follows_a_step(rig, trace, at_most):
    rig.set(1.5)
    rig.arm()
    trace.wait(4)
    steady = trace.wait(4)
    at_most("lock after arming", locked_after_s(trace.motion(), steady), 4, "s")
    at_most("frequency error", 100 * abs(steady.frequency_hz / WORKING_HZ - 1), 0.05, "%")
    at_most("phase scatter per turn", rms(steady.phase_errors()[1]), 0.2, "deg RMS")
    at_most("torque ripple", rms(steady.drive_torque_nm), 12, "N m RMS")

    stepped_s = trace.now_s
    rig.set(1.9)
    trace.wait(1.5)
    steady = trace.wait(1.5)
    at_most("lock after a step", locked_after_s(trace.motion(stepped_s), steady), 1, "s")
    at_most("frequency error", 100 * abs(steady.frequency_hz / FAST_HZ - 1), 0.05, "%")


# At 170 and 350 degrees the spring is at its tightest.
@pytest.mark.parametrize(
    "angle_deg",
    [from_angle(170)]
    + [from_angle(angle, extra) for angle in (50, 110, 230, 290, 350)]
    + [from_angle(angle, full_only) for angle in range(20, 360, 60)],
)
def test_locks_from_any_angle(station, at_most, angle_deg):
    # Held, or the spring would move the crank while the host connects.
    station.wire.inject("jam")
    rig = station.connect()
    trace = Trace(rig)
    rig.set(1.5)
    assert np.degrees(rig.bench.plant.angle_rad) == pytest.approx(angle_deg, abs=0.1)
    rig.bench.repair()
    rig.arm()
    trace.wait(3)
    steady = trace.wait(1.5)
    at_most("lock after arming", locked_after_s(trace.motion(), steady), 4, "s")
    assert locked_after_s(steady, steady) == 0
    assert steady.frequency_hz == pytest.approx(WORKING_HZ, rel=5e-4)


def test_stroke_mode_holds_the_amplitude_and_then_the_release_angle(rig, trace, at_most):
    spin_up(rig, trace)
    rig.set(1.4, mode="stroke")
    trace.wait(1.2)
    model_mm = 1000 * solve_stroke(1.4, *angles_rad(rig.file), 2.0).amplitude_m
    at_most("amplitude error", abs(trace.wait(0.5).amplitude_mm - model_mm).max(), 0.1, "mm")

    rig.set(1.4, mode="stroke", release_angle_deg=110)
    assert abs(trace.wait(0.01).release_angle_deg[0] - 110) > 3
    trace.wait(4)
    at_most("release angle error", abs(trace.wait(1).release_angle_deg.mean() - 110), 1, "deg")


@extra
@pytest.mark.parametrize(("speed_m_s", "release_deg"), [(1.5, 104), (1.0, 114)])
def test_other_release_angles(rig, trace, at_most, speed_m_s, release_deg):
    spin_up(rig, trace)
    rig.set(speed_m_s, mode="stroke", release_angle_deg=release_deg)
    trace.wait(7)
    error_deg = abs(trace.wait(1).release_angle_deg.mean() - release_deg)
    at_most("release angle error", error_deg, 1, "deg")


@pytest.mark.parametrize("speed_m_s", [1.5, pytest.param(1.9, marks=extra)])
def test_a_stone_is_no_fault_and_the_phase_comes_back(rig, trace, at_most, angles_deg, speed_m_s):
    spin_up(rig, trace, speed_m_s)
    trace.wait(0.8)
    began_s, hits_s = trace.now_s, []
    for angle_deg in angles_deg:
        turn_to(rig, angle_deg + 50)
        hits_s.append(trace.now_s)
        rig.bench.inject("stone")
        trace.wait(0.8)
    trace.wait(0.5)
    motion = trace.motion(began_s)
    ends_s, errors_deg = motion.phase_errors(motion)
    errors_deg -= np.median(errors_deg)
    assert abs(errors_deg).max() > 1, "the stones did nothing"
    for hit_s in hits_s:
        off_s = ends_s[(abs(errors_deg) >= 1) & (ends_s > hit_s) & (ends_s < hit_s + 0.8)]
        at_most("phase back after a stone", off_s.max(initial=hit_s) - hit_s, 0.5, "s")


@emulator_only
def test_no_late_tick_no_lost_sample_and_no_heap_growth(rig, trace, at_most):
    spin_up(rig, trace, mode="stroke", use_sensor=True)
    rig.set(1.6, mode="design", use_sensor=True)
    rig.bench.inject("stone")
    trace.wait(0.5)
    rig.set(1.5, mode="stroke", release_angle_deg=108)
    trace.wait(1)
    rig.stop()
    trace.wait(0.25)
    health = rig.latest("health")
    assert health["heap_free_bytes"] > 0
    at_most("heap growth while armed", health["heap_growth_bytes"], 0, "bytes")
    at_most("late ticks", rig.status.late_ticks, 0, "")
    at_most("lost samples", rig.status.lost_samples, 0, "")
    at_most("longest tick", max(row["tick_max_us"] for row in trace.rows("health")), 1000, "us")
    ticks = [sample["tick"] for sample in trace.rows("samples")]
    assert set(np.diff(ticks)) == {1}
    assert len(ticks) == pytest.approx(1000 * trace.now_s, abs=15)

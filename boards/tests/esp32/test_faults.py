"""The time from a fault to the enable line falling, as the plant sees it."""

import pytest

from sharerig.errors import LinkError, RigFaultError


def inject(run, name, seconds):
    """The error that followed, and the milliseconds for which the drive stayed enabled."""
    start = len(run.truth)
    run.bench.inject(name)
    with pytest.raises((RigFaultError, LinkError)) as raised:
        run.rig.wait(seconds)
    run.idle(0.01)
    enabled = [row[4] for row in run.truth[start:]]
    assert not any(enabled[enabled.index(False) :]), "the drive came back on"
    assert (run.chip.torque, run.chip.stroke) == (0, 0)
    return raised.value, enabled.index(False)


@pytest.mark.parametrize(
    ("name", "fault", "spin_s", "limit_ms"),
    [
        ("estop", "estop", 0.5, 2),
        ("drive_fault", "drive_fault", 0.5, 2),
        ("overload", "overload", 0.5, 3),
        ("load_cell_open", "load_cell_open", 0.5, 10),
        ("adc_silent", "adc_silent", 0.5, 10),
        ("adc_reset", "adc_reset", 0.5, 10),
        ("firmware_exception", "firmware_exception", 0.5, 1),
        # It strikes in the next pass of the background loop, up to 5 ms on.
        ("firmware_exception_background", "firmware_exception", 0.5, 6),
        ("firmware_hang", "firmware_hang", 0.5, 100),
        ("firmware_hang_background", "firmware_hang", 0.5, 100),
        ("encoder_lost", "encoder_lost", 2.5, 20),
        ("jam", "jam", 2.5, 100),
        ("encoder_slip", "encoder_slip", 2.5, 375),
        ("index_lost", "index_lost", 2.5, 375),
    ],
)
def test_fault_drops_the_enable_line_in_time(loop, name, fault, spin_s, limit_ms):
    run = loop()
    run.spin(spin_s)
    error, enabled_ms = inject(run, name, 1.0)
    assert error.fault == fault
    assert enabled_ms <= limit_ms


def test_the_watchdog_of_the_s3_is_in_time_too(loop):
    run = loop("esp32-s3")
    run.spin(0.5)
    assert 50 < inject(run, "firmware_hang", 1.0)[1] <= 100


def test_a_reboot_leaves_the_rig_disarmed(loop):
    run = loop()
    run.spin(0.5)
    assert inject(run, "reboot", 1.0)[1] == 0


def test_runs_again_after_an_adc_reset(loop):
    run = loop()
    run.connect()
    run.bench.inject("adc_reset")
    run.rig.wait(0.2)
    assert run.rig.status.standing_fault.name == "adc_reset"
    run.rig.clear()
    run.rig.set(1.5)
    run.rig.arm()
    run.rig.wait(0.3)
    assert run.chip.enabled


def test_disturbances_are_no_fault_and_make_no_tick_late(loop):
    run = loop()
    run.spin(2.0)
    for name, seconds in (("index_noise", 0.4), ("link_noise", 0.5), ("host_stall", 2.3)):
        run.bench.inject(name)
        run.rig.wait(seconds)
    assert run.chip.enabled
    assert abs(run.index_error_deg()) < 0.1
    assert run.rig.latest("status")["late_ticks"] == 0
    assert run.chip.adapter.blocked_us == 0

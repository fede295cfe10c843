"""The calibration in the board's flash. A real board's is never touched by these scenarios."""

from contextlib import closing, suppress

import pytest
from harness.driving import spin_up
from harness.marks import emulator_only, extra, simulated

from sharerig import RigError
from sharerig.link.session import RestartedError, Session

pytestmark = simulated

# Several flash pages, and every byte value.
OLD = bytes(range(256)) * 2
NEW = bytes(reversed(range(256))) * 3


def opened(bench):
    session = Session(bench)
    session.open()
    return closing(session)


def save(bench, data):
    with opened(bench) as session:
        session.write_blob("store", data)


def stored(bench):
    with opened(bench) as session:
        return session.read_blob("store")


def test_nothing_is_saved_while_armed(rig, trace):
    chip = rig.bench.chip
    writes_before = getattr(chip, "flash_writes", None)
    rig.stop_recording()
    spin_up(rig, trace)
    with pytest.raises(RigError, match="the rig is armed"):
        rig.store_calibration(rig.calibration)
    assert trace.wait(0.1).drive_enabled.all()
    rig.disarm()
    assert rig.read_store() == b""
    assert getattr(chip, "flash_writes", None) == writes_before

    rig.store_calibration(rig.calibration)
    assert rig.read_store() == rig.calibration.to_bytes()
    assert writes_before is None or chip.flash_writes > writes_before


@extra
def test_power_lost_while_the_pieces_arrive_keeps_the_old_store(station):
    bench = station.wire
    save(bench, OLD)
    with opened(bench) as session:
        session.command("write", (session.table.code("blob", "store"), 0, len(NEW), *range(48)))
        bench.inject("reboot")
    assert stored(bench) == OLD


@emulator_only
def test_power_lost_in_each_flash_operation_leaves_the_old_store_or_the_new(station):
    bench = station.wire
    save(bench, OLD)
    held = OLD
    # Each save is cut one operation later, until one is through before its cut.
    for operation in range(1, 30):
        wanted = NEW if held == OLD else OLD
        before = bench.chip.flash_writes
        bench.chip.cut_power_at_flash_write(operation)
        with suppress(RestartedError):
            save(bench, wanted)
        held = stored(bench)
        if bench.chip.flash_writes - before < operation:
            break
        assert held in (OLD, NEW)
    assert operation > 3
    assert held == wanted

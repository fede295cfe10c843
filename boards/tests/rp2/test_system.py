"""USB, the watchdog and the store."""

import pytest

from sharerig import Rig, RigFaultError
from sharerig.files.calibration import Calibration
from sharerig.link.session import Session
from sharerig.simulation.bench import Bench
from sharerig.simulation.emulator.flash_image import files_in
from sharerig.simulation.emulator.repl import execute

pytestmark = pytest.mark.emulator


@pytest.fixture
def running(chip_for, rig_like):
    file = rig_like()
    rig = Rig(file, Bench(file, chip_for(file)))
    rig.set(1.5)
    rig.arm()
    rig.wait(0.2)
    return rig


def test_no_state_of_the_host_holds_the_firmware_up(puppet_for, rig_like):
    """A write that waited would take half a second, and the watchdog would reset the chip."""
    puppet = puppet_for(rig_like(control={"rate_hz": 2000}))
    pico = puppet.pico
    # Stopping at every point of a run of packets.
    for stop_us in range(0, 2500, 170):
        pico.run(stop_us)
        pico.set_reading(False)
        pico.run(90_000)
        pico.set_reading(True)
        assert pico.run(20_000)
    pico.set_plugged(False)
    pico.run(600_000)
    pico.set_plugged(True)
    assert len(pico.run(300_000)) > 10_000
    assert pico.inspect().boots == 1
    assert pico.peek("clock.late_ticks") == [0]


@pytest.mark.parametrize("name", ["firmware_hang", "firmware_hang_background"])
def test_a_hang_ends_in_a_reset_within_100_ms(running, name):
    bench = running.bench
    bench.inject(name)
    for _ in range(99):
        bench.tick()
    assert (bench.chip.enabled, bench.chip.torque) == (False, 0)
    assert bench.chip.pico.inspect().boots == 2
    bench.chip.pico.boot(until_state=True)
    session = Session(bench)
    session.open()
    assert session.identity["reset_cause"] == "watchdog"


def test_an_exception_cuts_the_outputs_in_its_own_tick_and_is_kept(running):
    bench = running.bench
    for _ in range(2):
        bench.inject("firmware_exception")
        bench.tick()
        assert (bench.chip.enabled, bench.chip.torque) == (False, 0)
    with pytest.raises(RigFaultError, match="firmware_exception"):
        running.wait(0.2)
    assert running._session.read_blob("error").startswith(b"TypeError")


def test_a_save_outlasts_the_watchdog_and_leaving_stops_it(puppet_for, rig_like):
    puppet = puppet_for(rig_like())
    calibration = Calibration(name="x" * 200, rig="y" * 200, date="z" * 40)
    puppet.rig._session.write_blob("store", calibration.to_bytes() + b" " * 7000)
    assert Calibration.from_bytes(files_in(puppet.pico.read_flash())["store.json"]) == calibration
    assert puppet.chip.flash_writes > 4

    puppet.rig._session.command("exit")
    puppet.pico.run(5_000_000)
    assert execute(puppet.pico, "print(6 * 7)") == "42\n"
    assert puppet.pico.inspect().boots == 1

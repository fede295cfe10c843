"""The port's own code holds the simulated rig."""

import numpy as np
import pytest
from esp32_standin.soc import Timing

from sharerig.control.rig import Rig
from sharerig.errors import RigFaultError
from sharerig.simulation.bare_board import BareBoard
from sharerig.simulation.bench import Bench

# One count of the reference rig's encoder.
COUNT_DEG = 360 / 4096
PAUSES = Timing(pause_us=4000, pause_every_us=100_000)


def lock_error_deg(passes_s, frequency_hz):
    errors_s = passes_s - np.arange(len(passes_s)) / frequency_hz
    return np.std(errors_s) * frequency_hz * 360


def collect(rig, message):
    rows, kind = [], rig.table.message_id(message)
    rig.subscribe(
        lambda frames: rows.extend(
            row for frame in frames if frame.kind == kind for row in rig.table.rows(frame)
        )
    )
    return rows


def test_holds_the_crank_and_streams_every_sample(loop):
    run = loop()
    run.spin(3.0, frequency_hz=10.0, use_sensor=True)
    samples = collect(run.rig, "samples")
    run.rig.wait(1.5)

    assert lock_error_deg(run.passes_s(seconds=1.5), 10.0) < 0.4
    assert abs(run.index_error_deg()) < COUNT_DEG
    assert run.bench.plant.amplitude_m == pytest.approx(0.040, abs=1e-4)
    assert len(samples) > 1480
    assert set(np.diff([row["tick"] for row in samples])) == {1}
    assert np.mean([row["speed_m_s"] for row in samples]) == pytest.approx(1.5, rel=2e-3)
    assert run.rig.latest("status")["late_ticks"] == 0
    assert run.chip.adapter.blocked_us == 0
    assert run.chip.units[0].resets > 3
    assert run.rig.identity["board"] == "esp32"
    assert run.rig.latest("health")["adc_id"] == 0x24


def test_forces_are_paired_with_the_true_angle(loop):
    run = loop()
    run.spin(3.0)
    turns = collect(run.rig, "turns")
    run.rig.wait(1.0)
    # A force that came one sample late would move this by 2.9°.
    true_deg = np.mean([row[6] for row in run.truth[-1000:]])
    assert np.mean([turn["release_angle_deg"] for turn in turns]) == pytest.approx(
        true_deg, abs=0.5
    )


def test_rides_out_pauses_and_counts_them(loop):
    run = loop(timing=PAUSES, seed=1)
    run.spin(3.0, frequency_hz=10.0)
    health, samples = collect(run.rig, "health"), collect(run.rig, "samples")
    late_before = run.rig.latest("status")["late_ticks"]
    ages_us = []
    run.bench.watch(lambda row: ages_us.append(run.chip.wiring.adc.age_us))
    run.rig.wait(2.0)

    passes_s = run.passes_s(seconds=2.0)
    assert lock_error_deg(passes_s, 10.0) < 0.5
    # No tick's time is lost: a single one would make this 9.995 Hz.
    assert 1 / np.polyfit(np.arange(len(passes_s)), passes_s, 1)[0] == pytest.approx(10, abs=2e-3)
    assert abs(run.index_error_deg()) < COUNT_DEG
    assert np.percentile(ages_us, 90) < 500, "the ADC's FIFO was left a sample behind"
    missed = sum(np.diff([row["tick"] for row in samples]) - 1)
    assert 10 < missed <= run.rig.latest("status")["late_ticks"] - late_before + 5
    assert 3000 < max(row["jitter_max_us"] for row in health) < 8500


def test_needs_none_of_the_callbacks_that_a_pause_drops(loop):
    run = loop()
    run.spin(2.0)
    calls = []
    run.chip.machine.Timer(0, freq=1000, callback=calls.append)
    first_tick = run.chip.tick
    run.chip.soc.pause(15_000)
    run.rig.wait(0.1)
    assert run.chip.soc.dropped_callbacks >= 6
    assert len(calls) <= 94
    assert run.chip.tick - first_tick == pytest.approx(100, abs=1)
    assert run.chip.enabled


def test_a_pause_between_any_two_calls_is_no_leap_of_the_crank(loop):
    run = loop()
    run.spin(2.5)
    speeds_hz = []
    run.bench.watch(lambda row: speeds_hz.append(run.chip.state.crank.frequency_hz_q20 / 2**20))
    for offset_us in range(0, 1000, 12):
        run.chip.soc.pause(2500, after_us=offset_us)
        run.rig.wait(0.012)
    assert np.abs(np.array(speeds_hz) - 8).max() < 0.5


def test_a_long_pause_is_a_fault(loop):
    run = loop()
    run.spin(1.0)
    run.chip.soc.pause(30_000)
    with pytest.raises(RigFaultError) as raised:
        run.rig.wait(0.2)
    assert raised.value.fault == "tick_lost"
    assert not run.chip.enabled


@pytest.mark.parametrize("clock_error", [-0.01, 0.01])
def test_ticks_follow_the_adc_when_the_clocks_differ(loop, clock_error):
    run = loop(timing=Timing(clock_error=clock_error))
    samples = collect(run.connect(), "samples")
    run.rig.wait(0.5)
    assert len(samples) == pytest.approx(500, abs=6)
    assert not np.isnan([row["rod_force_n"] for row in samples]).any()
    assert run.rig.latest("status")["late_ticks"] == 0


def test_an_adc_on_a_slow_crystal_bars_arming(loop):
    run = loop()
    run.chip.wiring.adc.clock_hz = 8.0e6
    run.connect().wait(0.5)
    assert run.rig.status.standing_fault.name == "adc_silent"


@pytest.mark.parametrize("rate_hz", [500, 2000])
def test_other_rates(loop, rate_hz):
    # 2 kHz needs a chip that is quicker than the stand-in's cautious default.
    quick = Timing(call_us=4, viper_us=30, spi_us=40, driver_us=15, pause_us=50)
    run = loop(timing=quick, control={"rate_hz": rate_hz})
    run.spin(2.6)
    assert 1 / np.diff(run.passes_s(seconds=0.5)).mean() == pytest.approx(8, rel=3e-3)
    assert run.rig.latest("status")["late_ticks"] == 0
    assert run.chip.adapter.blocked_us == 0


def test_hx711_gives_the_mean_force(loop):
    cells = {"adc": "hx711", "draft": {"capacity_n": 10000.0, "sensitivity_mv_v": 2.0}}
    run = loop(load_cells=cells, stroke={"amplitude_mm": 40.0}, speed_sensor=None)
    run.bench.plant.bench_loads_n = {"draft": -1234.0}
    samples = collect(run.connect(), "samples")
    run.rig.wait(0.5)
    forces_n = [row["draft_n"] for row in samples if not np.isnan(row["draft_n"])]
    assert len(forces_n) == pytest.approx(40, abs=1)
    assert np.mean(forces_n) == pytest.approx(-1234, abs=1)


def test_runs_without_any_adc(loop):
    run = loop(load_cells=None, stroke={"amplitude_mm": 40.0}, speed_sensor=None)
    run.spin(2.6)
    assert 1 / np.diff(run.passes_s(seconds=0.5)).mean() == pytest.approx(8, rel=3e-3)


def test_moves_the_stroke_both_ways(loop):
    run = loop()
    run.spin(0.5)
    for amplitude_mm in (37.0, 39.0):
        run.rig.set(1.5, mode="manual", frequency_hz=5.0, amplitude_mm=amplitude_mm)
        run.rig.wait(0.8)
        assert run.bench.plant.amplitude_m * 1000 == pytest.approx(amplitude_mm, abs=0.2)


def test_an_esp32_follows_an_esp32(loop):
    master = loop(sync={"role": "master"}, soil=None)
    follower = loop("esp32-s3", seed=1, sync={"role": "follower", "offset_deg": 90.0}, soil=None)
    pulses_s = []
    master.bench.sync_out.add_pulse = lambda time_s, add=master.bench.sync_out.add_pulse: (
        pulses_s.append(time_s),
        add(time_s),
    )
    follower.bench.master = master.bench
    for row in (master, follower):
        row.connect().set(1.5, mode="manual", frequency_hz=8.0, amplitude_mm=40)
    for row in (master, follower):
        row.rig.arm()
    for _ in range(60):
        follower.rig.wait(0.1)
        master.rig.wait(0.001)

    errors_us = 1e6 * (np.array(pulses_s[-20:]) - np.arange(20) / 8)
    errors_us = np.abs(errors_us - np.median(errors_us))
    # Half a poll, and one count of an index that is still being averaged. A pause adds its length.
    assert np.median(errors_us) < 40 + 30
    assert errors_us.max() < Timing.pause_us + 40 + 30
    ticks = len(follower.truth)
    lead_deg = follower.angles_deg()[ticks - 1000 :] - master.angles_deg()[ticks - 1000 : ticks]
    assert lead_deg.mean() % 360 == pytest.approx(90, abs=1.0)


def test_bare_board_mode_runs_the_plant_and_leaves_the_pins_off(loop):
    run = loop("esp32-s3")
    with Rig(run.file, Bench(run.file, BareBoard(run.file, run.bench))) as rig:
        rig.set(1.5)
        rig.arm()
        rig.wait(0.8)
        assert rig.bench.plant.speed_rad_s > 5
        rig.disarm()
    assert not any(row[4] for row in run.truth)

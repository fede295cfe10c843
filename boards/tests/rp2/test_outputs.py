"""The output pins in closed loop."""

import pytest

from sharerig import Rig
from sharerig.simulation.bench import Bench

pytestmark = pytest.mark.emulator

# No two related pins are neighbours, both PWMs share a slice, and the optional inputs are absent.
SCATTERED = """
format = 1
chip = "rp2040"
[pins]
encoder_a = 28
encoder_b = 0
index = 13
speed = 22
estop = 1
drive_pwm = 21
stroke_pwm = 4
drive_direction = 26
stroke_direction = 2
drive_enable = 7
sync_out = 18
adc_sck = 9
adc_mosi = 27
adc_miso = 3
adc_cs = 12
adc_drdy = 16
"""


@pytest.mark.parametrize("scattered", [False, True])
def test_the_pins_show_the_controllers_outputs(chip_for, rig_like, tmp_path, scattered):
    (tmp_path / "map.toml").write_text(SCATTERED)
    file = rig_like(tmp_path / "map.toml" if scattered else "pico", sync={"role": "master"})
    chip = chip_for(file)
    signs, errors_us, due_us = set(), [], []

    def compare(truth):
        names = ("enable", "torque_q15", "stroke_q15", "sync_delay_us")
        enable, torque, stroke, delay_us, late_us = chip.pico.peek(
            *(f"outputs.{name}" for name in names), "inputs.late_us"
        )
        assert chip.enabled == enable
        # Half a step of the PWM.
        assert (chip.torque, chip.stroke) == pytest.approx(
            (torque / 2**15, stroke / 2**15), abs=9e-5
        )
        signs.add((torque > 0, stroke > 0))
        now_us = truth[0] * 1000
        if chip.sync_out_s is not None:
            errors_us.append(now_us + chip.sync_out_s * 1e6 - due_us[-1])
        if delay_us:
            due_us.append(now_us + late_us + delay_us)

    bench = Bench(file, chip)
    rig = Rig(file, bench)
    bench.watch(compare)
    rig.set(mode="manual", frequency_hz=6, amplitude_mm=39)
    rig.arm()
    rig.wait(0.4)
    rig.set(mode="manual", frequency_hz=6, amplitude_mm=45)
    rig.wait(1.6)
    assert chip.pico.inspect().pwm_hz == 20_000
    rig.disarm()
    assert (chip.enabled, chip.torque, chip.stroke) == (False, 0, 0)
    assert len(signs) == 4
    assert len(errors_us) == len(due_us) > 2
    assert max(map(abs, errors_us)) <= 2

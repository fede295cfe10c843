from contextlib import closing

import pytest

from sharerig.compiler import Firmware
from sharerig.compiler.modules import lower_program
from sharerig.flashing.pin_map import SIGNALS, load_pin_map
from sharerig.simulation.emulator.flash_image import with_files
from sharerig.simulation.emulator.node import reusing_processes
from sharerig.simulation.emulator.pico import Pico, make_flash


@pytest.fixture(scope="module")
def prompt():
    """Boots a Pico to MicroPython's prompt, with this ADC wired."""
    pin_map = load_pin_map("pico")
    # The Pico clocks an HX711 by PIO, so its firmware lacks the driver that other boards use.
    sources = lower_program(Firmware(), ["rig.drivers.hx711"])
    driver = sources["rig/drivers/hx711.py"].encode()
    flash = with_files(make_flash(None), {"hx711.py": driver})

    def boot(adc=None, **options):
        pins = {signal: pin_map.pins.get(signal, -1) for signal in SIGNALS}
        wiring = {"pins": pins, "rate_hz": 1000, "adc": adc, "adc_clock_ppm": 0, "index_level": 0}
        pico = Pico(flash, wiring=wiring, **options)
        pico.boot()
        return closing(pico)

    with reusing_processes():
        yield boot

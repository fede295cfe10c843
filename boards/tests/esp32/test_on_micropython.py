"""No ESP32 can be emulated here, but the same lowered source runs on an emulated RP2040."""

import ast
import re
from binascii import crc_hqx
from contextlib import closing
from pathlib import Path

import pytest

from sharerig.compiler import shipped_firmware, word_offset
from sharerig.control.settings import derive_settings
from sharerig.flashing import load_pin_map
from sharerig.flashing.device_files import device_files
from sharerig.link.framing import encode_frame
from sharerig.link.table import shipped_table
from sharerig.simulation.emulator.flash_image import with_files
from sharerig.simulation.emulator.pico import Pico, make_flash


@pytest.mark.emulator
def test_allocates_nothing_once_configured(loop):
    run, table = loop(sync={"role": "master"}), shipped_table()
    settings = derive_settings(run.file, run.bench.tare(), table)
    state = shipped_firmware().load("rig.state").State
    adc_frame = bytes([0x01, 0x0F, 0, *range(128, 140)])
    recorded = {
        "ADC_FRAME": adc_frame + crc_hqx(adc_frame, 0xFFFF).to_bytes(2, "big") + b"\0",
        "COMMANDS": encode_frame(table.command_id("hello"), 1 << 16 | 1)
        + encode_frame(table.command_id("configure"), 1 << 16 | 2, list(settings.values())),
        "ENABLE": word_offset(state, "outputs.enable"),
        "TORQUE": word_offset(state, "outputs.torque_q15"),
        "SYNC_DELAY": word_offset(state, "outputs.sync_delay_us"),
    }
    files = device_files(load_pin_map("esp32-s3"), "armv6m") | {
        "main.py": Path(__file__).with_name("on_micropython.py").read_bytes(),
        "recorded.py": "".join(
            f"{name} = {value!r}\n" for name, value in recorded.items()
        ).encode(),
    }
    with closing(Pico(with_files(make_flash(None), files))) as pico:
        printed = pico.boot()
        for _ in range(100):
            printed += pico.run(100_000)
            if b">>>" in printed:
                break
    result = re.search(rb"RESULT (.*) END", printed)
    assert result, printed.decode()
    grown_bytes, used_bytes, wrapped, streamed_bytes, error = ast.literal_eval(result[1].decode())
    assert (grown_bytes, wrapped, error) == (0, True, "None")
    assert streamed_bytes > 100 * 44, "the ticks that the pauses leave should have been streamed"
    # A plain ESP32's first heap and its two regions that can hold code, less the UART's buffers.
    assert used_bytes < (56 + 111 + 14 - 10) * 1024

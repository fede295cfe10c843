"""Pin maps, and the list of files on a board, keep their meaning in every released format."""

from pathlib import Path

from sharerig.flashing import load_pin_map
from sharerig.flashing.manifest import decode_manifest

HERE = Path(__file__).parent


def test_pin_map_format_1():
    pin_map = load_pin_map(HERE / "pin-map-1.toml")
    assert (pin_map.name, pin_map.chip, pin_map.port) == ("pin-map-1", "esp32-s3", "esp32")
    assert (pin_map.pins["drive_enable"], len(pin_map.pins)) == (21, 9)


def test_manifest_format_1():
    paths = decode_manifest((HERE / "manifest-1.json").read_bytes())
    assert paths == {"board.mpy", "main.py", "rig/link/port.mpy"}

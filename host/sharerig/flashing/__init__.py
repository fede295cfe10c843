"""Pin maps, the files that go on a board, and putting them there."""

from sharerig.flashing.install import Flashed, build_firmware, flash_board
from sharerig.flashing.pin_map import PinMap, board_names, load_pin_map

__all__ = ["Flashed", "PinMap", "board_names", "build_firmware", "flash_board", "load_pin_map"]

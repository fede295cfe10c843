"""Runs Python on an emulated Pico that sits at MicroPython's prompt."""

from sharerig.errors import LinkError
from sharerig.simulation.emulator.pico import Pico

_RAW_MODE = b"\x01"
_END = b"\x04"
_SLICE_US = 20_000
_MAX_SLICES = 1500


def execute(pico: Pico, source: str) -> str:
    """Return what it prints. Its globals stay for the next call."""
    answer = pico.run(_SLICE_US, _RAW_MODE + source.encode() + _END)
    for _ in range(_MAX_SLICES):
        if answer.count(_END) >= 2:
            printed, error, *_ = answer.partition(b">OK")[2].decode().replace("\r", "").split("\4")
            if error:
                raise LinkError(f"the emulated Pico raised an exception:\n{error}")
            return printed
        answer += pico.run(_SLICE_US)
    raise LinkError(f"the emulated Pico did not finish. It printed {answer!r}")

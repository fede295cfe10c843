"""Bytes to and from the host over MicroPython's USB serial port, without ever waiting."""

import select
import sys
from typing import TYPE_CHECKING

import micropython
from registers import USB_SERIAL_IN_CONTROL

from rig.layout import Words

if TYPE_CHECKING:
    from registers import ptr32

# The USB stack's buffer holds 256. Whole packets only would cost an empty packet after them.
_MAX_WRITE_BYTES = 255
# In either half of an endpoint's control word.
_WAITING = 1 << 10
_LAST = 1 << 14
_FULL_PACKET = 64


@micropython.viper
def can_write() -> bool:
    """True if the stack's buffer is empty, which MicroPython cannot tell.

    A write that does not fit waits for up to half a second. The stack ends each run of packets with
    a short one, so the buffer is empty once such a one has gone.
    """
    word = ptr32(USB_SERIAL_IN_CONTROL)[0]
    if word >> 16 & _LAST:
        word >>= 16
    return word & (_WAITING | _FULL_PACKET) == 0


@micropython.viper
def _mark_busy() -> None:
    """Pass the last packet off as a full one, until the next run begins, which may be late."""
    ptr32(USB_SERIAL_IN_CONTROL)[0] = _FULL_PACKET


class UsbLink:
    def __init__(self) -> None:
        poller = select.poll()
        poller.register(sys.stdin.buffer, select.POLLIN)
        self._poll = poller.ipoll
        self._read = sys.stdin.buffer.readinto
        self._write = sys.stdout.buffer.write
        self._byte = bytearray(1)
        self.backlog = False  # the last write left something
        # The first poll allocates.
        self.readable()

    def readable(self) -> bool:
        for _ in self._poll(0):
            return True
        return False

    def read_byte(self) -> int:
        for _ in self._poll(0):
            self._read(self._byte)
            return self._byte[0]
        return -1

    def write(self, words: Words, offset_bytes: int, count_bytes: int) -> int:
        if not can_write():
            self.backlog = True
            return 0
        _mark_busy()
        self.backlog = count_bytes > _MAX_WRITE_BYTES
        if self.backlog:
            count_bytes = _MAX_WRITE_BYTES
        self._write(words, offset_bytes, count_bytes)
        return count_bytes

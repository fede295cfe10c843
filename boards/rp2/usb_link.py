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
def _claim_buffer() -> bool:
    """True if the stack's buffer is empty, which MicroPython cannot tell.

    A write that does not fit waits for up to half a second. The stack ends each run of packets with
    a short one, so the buffer is empty once such a one has gone. Marking that one as full keeps the
    answer False until the next run has ended, however late it begins.
    """
    control = ptr32(USB_SERIAL_IN_CONTROL)
    word = control[0]
    if word >> 16 & _LAST:
        word >>= 16
    if word & (_WAITING | _FULL_PACKET):
        return False
    control[0] = _FULL_PACKET
    return True


class UsbLink:
    def __init__(self) -> None:
        poller = select.poll()
        poller.register(sys.stdin.buffer, select.POLLIN)
        self._poll = poller.ipoll
        self._read = sys.stdin.buffer.readinto
        self._write = sys.stdout.buffer.write
        self._byte = bytearray(1)
        self.refused = False  # the last write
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
        self.refused = not _claim_buffer()
        if self.refused:
            return 0
        if count_bytes > _MAX_WRITE_BYTES:
            count_bytes = _MAX_WRITE_BYTES
        self._write(words, offset_bytes, count_bytes)
        return count_bytes

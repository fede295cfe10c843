"""Moves bytes between the board and the frames, without ever waiting."""

from array import array

import micropython

from rig.board import Board
from rig.layout import Bytes
from rig.link.frames import RECEIVE_BYTES, RING_WORDS, take_frame
from rig.state import State

# A frame that pauses for this long was cut.
_STALE_US = 30_000
# Bounds the time that a flood of bytes can take from one pass of the background loop.
_BYTES_PER_PASS = 96
# mpremote begins with these two bytes, on a quiet line.
_BREAK_IN_QUIET_US = 200_000
_RETURN = 13
_CTRL_C = 3


@micropython.viper
def _take(state: State, buffer: Bytes, stale: int) -> int:
    return take_frame(state.receiver, buffer, state.tables, stale)


class Port:
    def __init__(self, state: State, board: Board) -> None:
        self.ring = array("i", range(RING_WORDS))  # zeros would take twice the RAM to make
        self.break_in = False  # mpremote is asking for the REPL
        self._state = state
        self._board = board
        self._buffer = bytearray(RECEIVE_BYTES)
        self._quiet_us = _BREAK_IN_QUIET_US
        self._after_return = False
        self._budget = 0

    def begin_pass(self, elapsed_us: int) -> None:
        self._quiet_us = min(self._quiet_us + elapsed_us, _BREAK_IN_QUIET_US)
        self._budget = _BYTES_PER_PASS
        self.break_in = False

    def receive(self) -> bool:
        """Read until `state.receiver` holds the next good frame; False if there is none yet."""
        state: State = self._state
        while not (state.receiver.length and _take(state, self._buffer, 0)):
            if not self._read():
                stale = state.receiver.length and self._budget and self._quiet_us >= _STALE_US
                return bool(stale and _take(state, self._buffer, 1))
        return True

    def _read(self) -> int:
        """Add what has come to the buffer, and return how many bytes that was."""
        state: State = self._state
        buffer = self._buffer
        board = self._board
        start = at = state.receiver.length
        end = min(start + self._budget, RECEIVE_BYTES)
        while at < end:
            byte = board.read_byte()
            if byte < 0:
                break
            buffer[at] = byte
            at += 1
            if byte == _CTRL_C and self._after_return:
                # What follows is for the REPL: leave it unread.
                self.break_in = True
                self._budget = at - start
                end = at
            self._after_return = byte == _RETURN and self._quiet_us >= _BREAK_IN_QUIET_US
            self._quiet_us = 0
        self._budget -= at - start
        state.receiver.length = at
        return at - start

    def flush(self) -> bool:
        """Hand the board what it will take now. True if nothing is left."""
        state: State = self._state
        tail = state.sender.tail_bytes
        head = state.sender.head << 2
        while tail != head:
            end = head if head > tail else 4 * RING_WORDS
            sent = self._board.write(self.ring, tail, end - tail)
            if not sent:
                break
            tail = (tail + sent) & (4 * RING_WORDS - 1)
        state.sender.tail_bytes = tail
        return tail == head

    def discard(self) -> None:
        """Drop what was meant for an earlier host."""
        state: State = self._state
        state.sender.tail_bytes = state.sender.head << 2

"""Runs at power-up: build the board that `flash` installed, and serve the host."""

import micropython

# First, because importing it switches the outputs off.
from board import Board

from rig.runtime import Runtime, new_state


def main() -> None:
    # Lets a hard interrupt raise without the heap.
    micropython.alloc_emergency_exception_buf(128)
    state = new_state()
    board = Board(state)
    try:
        Runtime(state, board).run()
    finally:
        board.release()


main()

"""An emulated Pico on a pseudo-terminal, for programs that open a real one. POSIX only."""

import os
import tempfile
import threading
import time
import tty
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from sharerig.simulation.emulator.flash_image import files_in
from sharerig.simulation.emulator.pico import Pico

_SLICE_US = 2000
_IDLE_SLICE_US = 5000
# What the computer's side of a serial port buffers, each way.
_BUFFER_BYTES = 4096


class ServedPico:
    """A Pico with nothing on its pins, at the path `port`. It never runs ahead of the wall clock.

    As with a real one, the port vanishes while the board is off, unplugged or being reset.
    """

    def __init__(self, flash: bytes) -> None:
        self._pico = Pico(flash)
        self._folder = tempfile.TemporaryDirectory(prefix="sharerig-")
        self.port = str(Path(self._folder.name, "ttyACM0"))
        self._ends: tuple[int, int] | None = None
        self._unread = b""
        self._reading = True
        self._queue = threading.Lock()
        self._lock = threading.Lock()
        self._closing = threading.Event()
        # What the board prints as it starts is lost, as no program has the port open then.
        self._pico.boot()
        self._show_port(True)
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._show_port(False)
        self._pico.close()
        self._folder.cleanup()

    @contextmanager
    def paused(self) -> Iterator[Pico]:
        """Hold time still, to inspect the board, unplug it or cut its power."""
        with self._turn():
            yield self._pico
            self._pico.run(0)
            self._show_port(self._pico.port_open)

    def files(self) -> dict[str, bytes]:
        """What is on the board's drive, by path."""
        with self.paused() as pico:
            return files_in(pico.read_flash())

    @contextmanager
    def _turn(self) -> Iterator[None]:
        # A lone lock would let the serving thread take it again and again.
        with self._queue:
            self._lock.acquire()
        try:
            yield
        finally:
            self._lock.release()

    def _serve(self) -> None:
        due_s = time.monotonic()
        while not self._closing.wait(due_s - time.monotonic()):
            with self._turn():
                slice_us = self._exchange()
            due_s = max(due_s + slice_us / 1e6, time.monotonic())

    def _exchange(self) -> int:
        pico = self._pico
        sent = b""
        if self._ends and pico.unsent_bytes < _BUFFER_BYTES:
            with suppress(BlockingIOError):
                sent = os.read(self._ends[0], _BUFFER_BYTES)
        slice_us = _SLICE_US if sent or pico.unsent_bytes else _IDLE_SLICE_US
        self._unread += pico.run(slice_us, sent)
        if self._ends and self._unread:
            with suppress(BlockingIOError):
                self._unread = self._unread[os.write(self._ends[0], self._unread) :]
        self._show_port(pico.port_open)
        if self._reading != (len(self._unread) < _BUFFER_BYTES):
            self._reading = not self._reading
            pico.set_reading(self._reading)
        return slice_us

    def _show_port(self, shown: bool) -> None:
        if shown and not self._ends:
            self._ends = board, terminal = os.openpty()
            tty.setraw(terminal)
            os.set_blocking(board, False)
            os.symlink(os.ttyname(terminal), self.port)
        elif self._ends and not shown:
            os.unlink(self.port)
            for end in self._ends:
                os.close(end)
            self._ends = None
            self._unread = b""

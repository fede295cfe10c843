"""A file that grows by whole pieces, so that a full disk leaves no half of one."""

import contextlib
import os
import signal
import threading
from collections.abc import Iterator
from os import PathLike

from sharerig.errors import InputError


class Sink:
    """Collects what is written, and hands it to the operating system in `flush`."""

    def __init__(self, path: str | PathLike[str], overwrite: bool) -> None:
        try:
            self._file = open(path, "wb" if overwrite else "xb", buffering=0)  # noqa: SIM115
        except FileExistsError:
            raise InputError(
                f"{path} exists already. Choose another name, or ask to overwrite it"
            ) from None
        except FileNotFoundError:
            raise InputError(f"{path}: its folder does not exist. Create it first") from None
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from None
        self._path = os.fspath(path)
        self._held = bytearray()
        self._size = 0

    def write(self, data: bytes) -> None:
        self._held += data

    def tell(self) -> int:
        return self._size + len(self._held)

    def flush(self) -> None:
        data, self._held = memoryview(self._held), bytearray()
        written = 0
        try:
            while written < len(data):
                written += self._file.write(data[written:])
        except OSError as error:
            with contextlib.suppress(OSError):
                self._file.truncate(self._size)
                self._file.seek(self._size)
            raise OSError(error.errno, error.strerror, self._path) from None
        self._size += written

    def sync(self) -> None:
        """Wait until the disk has it. A pipe, and some network drives, cannot say."""
        with contextlib.suppress(OSError):
            os.fsync(self._file.fileno())

    def go_on_in(self, path: str | PathLike[str]) -> None:
        """After it was closed and renamed: Windows renames no file that is open."""
        self._file = open(path, "r+b", buffering=0)  # noqa: SIM115
        self._file.seek(self._size)
        self._path = os.fspath(path)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Put Ctrl-C off until the block has ended, so that it cannot tear a record."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed = []
    signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt

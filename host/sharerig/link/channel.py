"""Keeps a wire alive: reads frames from it, sends heartbeats, and notices when it has died."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sharerig.errors import LinkError
from sharerig.link.framing import Decoder, Frame
from sharerig.link.wire import Wire

# The firmware stops the rig after 0.4 s without one.
_HEARTBEAT_S = 0.08
_SILENCE_S = 2.0
_CUT_FRAME_S = 0.1
_READ_S = 0.02
# MicroPython has been seen to hold back a USB transfer that ends on a whole packet.
_USB_PACKET_BYTES = 64


class Channel:
    """On a real-time wire two threads do the work, so a script may sleep and a disk may stall."""

    def __init__(self, wire: Wire, deliver: Callable[[list[Frame]], None]) -> None:
        self.wire = wire
        self.decoder = Decoder()
        self.heartbeat: bytes | None = None
        self.streaming = False  # silence means that the link is lost
        self.listened_s = 0.0  # time in which an answer could have come
        self._deliver = deliver
        self._silent_s = 0.0
        self._beat_at_s = wire.time_s()
        self._error: Exception | None = None
        self._write_lock = threading.Lock()
        self._arrival = threading.Event()
        self._closing = threading.Event()
        jobs = (self._read_on, self._beat_on) if wire.real_time else ()
        self._threads = [threading.Thread(target=job, daemon=True) for job in jobs]
        for thread in self._threads:
            thread.start()

    def write(self, frame: bytes) -> None:
        with self._write_lock:
            self.wire.write(frame if len(frame) % _USB_PACKET_BYTES else frame + b"\0")

    def poll(self, seconds: float) -> None:
        """Return when frames have been delivered, or after at most `seconds`."""
        if self._error is None:
            if self._threads:
                self._arrival.wait(min(seconds, _READ_S))
                self._arrival.clear()
            else:
                with _uninterrupted(), self._remembering():
                    self._beat()
                    self._read(min(seconds, _READ_S))
        if self._error is not None:
            raise self._error

    def close(self) -> None:
        self._closing.set()
        for thread in self._threads:
            thread.join()

    def _read(self, seconds: float) -> None:
        began_s = self.wire.time_s()
        data = self.wire.read(seconds)
        # A host that was suspended has not listened in that time.
        listened_s = 0.0 if self.wire.stalled else min(self.wire.time_s() - began_s, 2 * _READ_S)
        frames = self.decoder.feed(data)
        if not data and self._silent_s > _CUT_FRAME_S:
            frames = self.decoder.give_up()
        self._silent_s = 0.0 if frames else self._silent_s + listened_s
        if frames:
            self._deliver(frames)
        self.listened_s += listened_s
        if self.streaming and self._silent_s > _SILENCE_S:
            raise LinkError(
                f"the board has sent nothing for {_SILENCE_S:g} s. Check its cable and its power"
            )

    def _beat(self) -> None:
        now_s = self.wire.time_s()
        if self.heartbeat is not None and now_s >= self._beat_at_s:
            self._beat_at_s = now_s + _HEARTBEAT_S
            self.write(self.heartbeat)

    def _read_on(self) -> None:
        while self._error is None and not self._closing.is_set():
            with self._remembering():
                self._read(_READ_S)
            self._arrival.set()

    def _beat_on(self) -> None:
        # A host that can no longer listen must not keep the rig running.
        while not self._closing.wait(_HEARTBEAT_S / 4) and self._error is None:
            with self._remembering():
                self._beat()

    @contextmanager
    def _remembering(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._error = self._error or error


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C, which would leave a simulation or a recording half updated."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    pressed = []
    signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if pressed:
        handler(signal.SIGINT, None)

"""Hands frames to a slower job in its own thread, so that the link never waits for it."""

import logging
import threading
from collections.abc import Callable

from sharerig.link.framing import Frame

# It gets the frames, and whether some before them were dropped.
Job = Callable[[list[Frame], bool], None]

# About 20 s at the top sample rate, and 8 MB.
MOST_FRAMES = 20_000

_log = logging.getLogger(__name__)


class Relay:
    """A job that falls too far behind loses frames. A job that raises is given up: see `failed`."""

    def __init__(self, name: str, period_s: float) -> None:
        self.failed = False
        self._period_s = period_s
        self._job: Job | None = None
        self._frames: list[Frame] = []
        self._dropped = False
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name=name, daemon=True)
        self._thread.start()

    def begin(self, job: Job) -> None:
        """The frames from now on go to `job`."""
        with self._lock:
            self._job, self._frames, self._dropped, self.failed = job, [], False, False

    def put(self, frames: list[Frame]) -> None:
        with self._lock:
            if len(self._frames) > MOST_FRAMES:
                self._frames, self._dropped = [], True
            if self._job is not None:
                self._frames += frames

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _work(self) -> None:
        while not self._closing.wait(self._period_s):
            with self._lock:
                job, frames, dropped = self._job, self._frames, self._dropped
                self._frames, self._dropped = [], False
            if job is None or not frames:
                continue
            try:
                job(frames, dropped)
            except Exception:
                _log.exception("The monitor's %s failed", self._thread.name)
                with self._lock:
                    if self._job is job:
                        self._job, self.failed = None, True

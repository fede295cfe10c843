"""What has happened since the monitor started, in words."""

import itertools
import threading
import time
from collections import deque
from typing import Any

MOST_ENTRIES = 200

Entry = dict[str, Any]


class Journal:
    """`notice` is the entry that the page shows at its top, if any."""

    def __init__(self) -> None:
        self.notice: Entry | None = None
        self.version = 0
        self._entries: deque[Entry] = deque(maxlen=MOST_ENTRIES)
        self._numbers = itertools.count(1)
        self._lock = threading.Lock()

    def add(self, kind: str, text: str) -> Entry:
        """`kind` is that of a recording's event, or done, warning or operator."""
        with self._lock:
            self.version = next(self._numbers)
            entry = {"id": self.version, "clock_s": time.time(), "kind": kind, "text": text}
            self._entries.append(entry)
        return entry

    def announce(self, kind: str, text: str) -> None:
        self.notice = self.add(kind, text)

    def entries(self) -> list[Entry]:
        with self._lock:
            return list(self._entries)

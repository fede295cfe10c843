"""The master's pulse to the other rows."""

from time import ticks_add, ticks_diff, ticks_us

import pins
from machine import Pin

# Well above a follower's input filter.
_WIDTH_US = 100


class SyncOut:
    def __init__(self, period_us: int) -> None:
        self.busy = False
        self._pin = Pin(pins.SYNC_OUT, Pin.OUT, value=0)
        # Longer than a tick takes, and short enough that the tick it holds up is not a late one.
        self._hold_us = period_us * 3 >> 3
        self._edge_us = 0
        self._high = False

    def schedule(self, from_us: int, delay_us: int) -> None:
        self._edge_us = ticks_add(from_us, delay_us)
        self.busy = True

    def serve(self) -> None:
        """Wait for a rising edge that is near, since a tick begun now would make it late."""
        left_us = ticks_diff(self._edge_us, ticks_us())
        if self._high:
            if left_us <= 0:
                self.cancel()
        elif left_us < self._hold_us:
            edge_us = self._edge_us
            while ticks_diff(edge_us, ticks_us()) > 0:
                pass
            self._pin(1)
            self._high = True
            self._edge_us = ticks_add(ticks_us(), _WIDTH_US)

    def cancel(self) -> None:
        self._pin(0)
        self._high = self.busy = False

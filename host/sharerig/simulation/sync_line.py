"""The wire from a master's sync output to its followers."""

from collections import deque

from sharerig.simulation.pulses import Edge

_PULSE_S = 100e-6
# Followers lag their master by less than this many turns.
_REMEMBERED_PULSES = 32


class SyncLine:
    def __init__(self) -> None:
        self._rises_s: deque[float] = deque(maxlen=_REMEMBERED_PULSES)

    def add_pulse(self, time_s: float) -> None:
        self._rises_s.appendleft(time_s)

    def edges(self, after_s: float, until_s: float) -> list[Edge]:
        """Those in this stretch, oldest first, with their ages at its end."""
        found: list[Edge] = []
        for rise_s in self._rises_s:
            if rise_s + _PULSE_S <= after_s:
                break
            changes = ((rise_s, 1), (rise_s + _PULSE_S, 0))
            found[:0] = [(until_s - at_s, to) for at_s, to in changes if after_s < at_s <= until_s]
        return found

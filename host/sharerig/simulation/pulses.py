"""A digital line that pulses as a position passes marks: an index, or a speed sensor."""

from math import floor

# How long before the end of the tick the line changed, in seconds, and its new level.
Edge = tuple[float, int]


class PulseTrack:
    """High from `rise` to `rise + width`, and again every `period`, in any one unit."""

    def __init__(self, rise: float, width: float, period: float, position: float) -> None:
        self._rise, self._width, self._period = rise, width, period
        self._position = position
        # Zones are numbered along the track; the even ones are high.
        self._enter(2 * floor((position - rise) / period))
        self.move(position, 0.0)

    @property
    def level(self) -> int:
        return 1 - self._zone % 2

    def move(self, position: float, seconds: float) -> list[Edge]:
        """Go to `position` at a steady speed. The edges on the way come oldest first."""
        start, self._position = self._position, position
        edges = []
        while not self._low <= position < self._high:
            forward = position >= self._high
            mark = self._high if forward else self._low
            self._enter(self._zone + (1 if forward else -1))
            age_s = seconds * (position - mark) / (position - start) if seconds else 0.0
            edges.append((age_s, self.level))
        return edges

    def _enter(self, zone: int) -> None:
        self._zone, self._low, self._high = zone, self._start_of(zone), self._start_of(zone + 1)

    def _start_of(self, zone: int) -> float:
        return self._rise + zone // 2 * self._period + zone % 2 * self._width

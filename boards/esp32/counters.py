"""The encoder and the pulse inputs, on four PCNT units, which is all that the S3 has.

The hardware counts, so no pause can lose a pulse, and no callback is involved. A pulse's time is
known only to lie between two scans: the middle is reported, and half the span as its error.
"""

from time import ticks_diff, ticks_us

import pins
from machine import Pin

from esp32 import PCNT
from rig.state import State

# A unit returns to zero at either limit, so it counts modulo this. Half of it is 20 ms of the
# fastest encoder, and a longer pause than that is a fault anyway.
_LIMIT = 32_000
_COUNT_MASK = 0xFFFFFF
# In cycles of 80 MHz. An index may be one count wide, which is 1.25 µs at the fastest.
_ENCODER_FILTER = 40
_PULSE_FILTER = 1023
# Keeps counts times microseconds within 31 bits.
_MAX_SPAN_US = 30_000
_MAX_READ_US = 50


def _unit(number: int, gpio: int, filter_cycles: int) -> PCNT:
    unit = PCNT(number, min=-_LIMIT, max=_LIMIT, filter=filter_cycles)
    unit.init(pin=Pin(gpio, Pin.IN), rising=PCNT.INCREMENT)
    unit.start()
    return unit


def _quadrature(number: int) -> PCNT:
    """Counts every edge, upwards when A leads B."""
    a, b = Pin(pins.ENCODER_A, Pin.IN), Pin(pins.ENCODER_B, Pin.IN)
    up, down = PCNT.INCREMENT, PCNT.DECREMENT
    unit = PCNT(number, min=-_LIMIT, max=_LIMIT, filter=_ENCODER_FILTER)
    unit.init(channel=0, pin=a, rising=up, falling=down, mode_pin=b, mode_high=PCNT.REVERSE)
    unit.init(channel=1, pin=b, rising=up, falling=down, mode_pin=a, mode_low=PCNT.REVERSE)
    unit.start()
    return unit


def _change(new: int, old: int, modulus: int) -> int:
    return (new - old + (modulus >> 1)) % modulus - (modulus >> 1)


class _Line:
    """A pulse input. Its last pulse came `after_us` after `from_us`, within a span of `span_us`."""

    def __init__(self, unit: PCNT | None) -> None:
        self.unit = unit
        self.raw: int = unit.value() if unit else 0
        self.pulses = 0
        self.from_us = 0
        self.span_us = 0
        self.after_us = 0

    def note(self, from_us: int) -> None:
        assert self.unit
        raw = self.unit.value()
        self.pulses += (raw - self.raw) % _LIMIT
        self.raw = raw
        self.from_us = from_us
        self.span_us = min(ticks_diff(ticks_us(), from_us), _MAX_SPAN_US)
        self.after_us = self.span_us >> 1


class Counters:
    def __init__(self, counts_per_turn: int, speed: bool, sync: bool) -> None:
        self._counts_per_turn = counts_per_turn
        self._encoder = _quadrature(0)
        self._index = _Line(_unit(1, pins.INDEX, _ENCODER_FILTER))
        self._speed = _Line(_unit(2, pins.SPEED, _PULSE_FILTER) if speed else None)
        self._sync = _Line(_unit(3, pins.SYNC_IN, _PULSE_FILTER) if sync else None)
        if sync:
            # The counter's driver has turned the pull-up on.
            Pin(pins.SYNC_IN, Pin.IN, Pin.PULL_DOWN)
        self._scan_us: int = ticks_us()
        self._raw: int = self._encoder.value()
        # The count at the last tick, and the unit's reading then.
        self._count = 0
        self._count_raw = self._raw
        # The index lies within `_mark_width` counts after the count `_mark`; -1 if unknown.
        self._mark = 0
        self._mark_width = -1

    def scan(self) -> int:
        """Read all units, and return the time at which the encoder was read."""
        now_us: int = ticks_us()
        raw = self._encoder.value()
        if ticks_diff(ticks_us(), now_us) > _MAX_READ_US:
            # A pause came between the two, and would pass for a leap of the crank.
            now_us = ticks_us()
            raw = self._encoder.value()
        line = self._index
        if line.unit and line.unit.value() != line.raw:
            line.note(self._scan_us)
            self._place_index()
        line = self._speed
        if line.unit and line.unit.value() != line.raw:
            line.note(self._scan_us)
        line = self._sync
        if line.unit and line.unit.value() != line.raw:
            line.note(self._scan_us)
        self._raw = raw
        self._scan_us = now_us
        return now_us

    def report(self, state: State) -> None:
        """Hand the last scan, and the pulses since the last report, to the controller."""
        inputs = state.inputs
        self._count = inputs.encoder_count = self._scanned_count()
        self._count_raw = self._raw
        inputs.age_error_us = 0
        inputs.index_pulses = self._index.pulses
        if self._index.pulses:
            inputs.index_age_us = self._take(state, self._index)
        inputs.speed_pulses = self._speed.pulses
        if self._speed.pulses:
            inputs.speed_age_us = self._take(state, self._speed)
        inputs.sync_pulses = self._sync.pulses
        if self._sync.pulses:
            inputs.sync_age_us = self._take(state, self._sync)

    def _scanned_count(self) -> int:
        return (self._count + _change(self._raw, self._count_raw, _LIMIT)) & _COUNT_MASK

    def _take(self, state: State, line: _Line) -> int:
        line.pulses = 0
        error_us = max(line.after_us, line.span_us - line.after_us)
        state.inputs.age_error_us = max(state.inputs.age_error_us, error_us)
        return max(ticks_diff(self._scan_us, line.from_us) - line.after_us, 0)

    def _place_index(self) -> None:
        """Narrow the pulse's time down by what earlier turns have shown.

        The index is at the same count in every turn, so it lies where the spans of all turns
        overlap. The middle of a span that a pause has stretched can be degrees off.
        """
        width = _change(self._encoder.value(), self._raw, _LIMIT)
        if width <= 0:
            return
        first = self._scanned_count()
        known = _change(_change(self._mark, first, _COUNT_MASK + 1), 0, self._counts_per_turn)
        low = max(known, 0)
        high = min(known + self._mark_width, width)
        if low > high:
            # The first pulse, a stray one, or an encoder that slipped.
            low = 0
            high = width
        self._mark = (first + low) & _COUNT_MASK
        self._mark_width = high - low
        self._index.after_us = (low + high) * self._index.span_us // (width << 1)

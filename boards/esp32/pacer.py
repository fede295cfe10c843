"""When a tick is due: by the chip's clock, slid into step with the ADC's data-ready line.

A timer's callback can be milliseconds late, or dropped, so the board asks instead of being told.
"""

from time import ticks_add, ticks_diff, ticks_us

from machine import Pin


class Pacer:
    def __init__(self, period_us: int, data_ready: Pin | None) -> None:
        self.elapsed_ticks = 1
        self.late_us = 0
        self.samples = 0  # the most that may be waiting in the ADC, which keeps two
        self._period_us = period_us
        self._data_ready = data_ready
        # Follows an ADC whose clock is within 1.5 %, and falls into step within 64 ticks.
        self._slew_us = period_us >> 6
        # How long a tick waits for a conversion before it goes without.
        self._grace_us = period_us >> 2 if data_ready else 0
        self._due_us: int = ticks_add(ticks_us(), period_us)
        self._skipped = 0
        self._in_step = False
        # The line fell between these two times, counted from when the tick is due.
        self._fallen = False
        self._high_us = 0 - period_us
        self._low_us = 0

    def due(self, now_us: int) -> bool:
        """True once for each tick. The public attributes then describe it."""
        late_us: int = ticks_diff(now_us, self._due_us)
        if self._data_ready and not self._fallen:
            if self._data_ready():
                self._high_us = late_us
            else:
                self._fallen = True
                self._low_us = ticks_diff(ticks_us(), self._due_us)
        if late_us < (0 - self._slew_us if self._fallen else self._grace_us):
            return False
        if late_us > self._period_us >> 1 and self._skip(late_us):
            return False
        self._begin(late_us)
        return True

    def _skip(self, late_us: int) -> bool:
        """After a pause, wait for the next conversion if it is near or the last one is read.

        Going ahead would leave one of the two ticks without a sample, and the ADC would be blamed.
        """
        if self._skipped or not self._data_ready:
            return False
        period_us = self._period_us
        near = late_us % period_us > period_us - self._grace_us
        if not near and (self._fallen or late_us < period_us):
            return False
        self._skipped = late_us // period_us + 1
        self._advance(self._skipped * period_us)
        return True

    def _begin(self, late_us: int) -> None:
        period_us = self._period_us
        periods = max(late_us, 0) // period_us
        missed = periods + self._skipped
        shift_us = periods * period_us
        if self._fallen and not missed:
            # Move only as far as what was seen of the line proves necessary.
            shift_us = min(max(0, self._high_us), self._low_us)
            shift_us = min(max(shift_us, 0 - self._slew_us), self._slew_us)
        self.elapsed_ticks = missed + 1
        self.late_us = max(late_us - shift_us, 0)
        # In step, a high line may only mean that the last read came after this conversion.
        self.samples = 1 if self._in_step and not missed else 2 if self._fallen else 0
        self._in_step = self._fallen and shift_us > 0 - self._slew_us
        self._skipped = 0
        self._advance(shift_us + period_us)

    def _advance(self, time_us: int) -> None:
        self._due_us = ticks_add(self._due_us, time_us)
        self._fallen = False
        self._high_us = 0 - self._period_us

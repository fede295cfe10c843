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
        self._in_step = False
        self._period_us = period_us
        self._data_ready = data_ready
        # Follows an ADC whose clock is within 1.5 %, and falls into step within 64 ticks.
        self._slew_us = period_us >> 6
        # How long a tick waits for a conversion before it goes without.
        self._grace_us = period_us >> 2 if data_ready else 0
        self._due_us: int = ticks_add(ticks_us(), period_us)
        # The line fell between these two times, counted from when the tick is due.
        self._high_us = -period_us
        self._low_us = 0
        self._fallen = False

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
        period_us = self._period_us
        missed = max(late_us, 0) // period_us
        shift_us = missed * period_us
        if self._fallen and not missed:
            # Move only as far as what was seen of the line proves necessary.
            shift_us = min(max(0, self._high_us), self._low_us)
            shift_us = min(max(shift_us, 0 - self._slew_us), self._slew_us)
        self.elapsed_ticks = missed + 1
        self.late_us = max(late_us - shift_us, 0)
        self.samples = 0 if not self._fallen else 1 if self._in_step and not missed else 2
        # A tick that reads late may find the next sample queued behind its own.
        self._in_step = self._fallen and 0 - self._slew_us < shift_us and late_us < period_us >> 1
        self._due_us = ticks_add(self._due_us, shift_us + period_us)
        self._high_us = 0 - period_us
        self._fallen = False
        return True

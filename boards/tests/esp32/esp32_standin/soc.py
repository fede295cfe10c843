"""The chip from one reset to the next: its time, its scheduler and the state of its pins."""

import random
from collections import deque
from dataclasses import dataclass

from greenlet import getcurrent


class Misuse(BaseException):
    """The code did what real hardware would not forgive. No `except Exception` can hide it."""


@dataclass(frozen=True)
class Timing:
    """Assumed, not measured. Each cost includes the bytecode around the call."""

    call_us: float = 8
    viper_us: float = 50
    spi_us: float = 60  # and the bits
    driver_us: float = 25  # PWM and UART
    collect_us: float = 2000
    flash_write_us: float = 60_000
    boot_us: float = 300_000
    # The RTOS takes the core away for up to `pause_us`, on average once in `pause_every_us`.
    pause_us: float = 200
    pause_every_us: float = 20_000
    clock_error: float = 100e-6  # against the ADC's crystal
    rc_clock_error: float = -0.10  # slow, which is the worse for a watchdog
    first_ticks_us: int = (1 << 30) - 1_500_000  # so that the clock wraps in every test


class Soc:
    def __init__(self, model, timing, seed, now_us):
        self.model = model
        self.timing = timing
        self.now_us = self.booted_us = self.horizon_us = now_us
        self.alive = True
        self.outputs = {}  # GPIO: level
        self.duties = {}  # GPIO: share of the time that it is high
        self.pulls = {}
        self.interrupts = []  # callables that raise soft interrupts, given the time
        self.dropped_callbacks = 0
        self.native = False
        self._callbacks = deque()
        self._in_callback = False
        self._random = random.Random(seed)
        self._pause_at_us = now_us
        self._pause_us = 0.0

    def ticks_us(self):
        elapsed_us = (self.now_us - self.booted_us) * (1 + self.timing.clock_error)
        return self.timing.first_ticks_us + int(elapsed_us)

    def pause(self, duration_us, after_us=0):
        """Take the core away during the first call after that time."""
        self._pause_at_us, self._pause_us = self.horizon_us + after_us, duration_us

    def spend(self, duration_us):
        """Let time pass. At the end of the plant's tick, hand over to the plant."""
        self.now_us += duration_us
        if self.now_us >= self._pause_at_us:
            self.now_us += self._pause_us
            self._pause_us = self._random.uniform(0, self.timing.pause_us)
            gap_us = self._random.expovariate(1 / self.timing.pause_every_us)
            self._pause_at_us = self.now_us + gap_us
        while self.now_us >= self.horizon_us and self.alive:
            getcurrent().parent.switch()
        if self.interrupts:
            self._run_callbacks()

    def schedule(self, callback, argument):
        """Soft callbacks share a queue of eight, and vanish when it is full."""
        if len(self._callbacks) < 8:
            self._callbacks.append((callback, argument))
        else:
            self.dropped_callbacks += 1

    def _run_callbacks(self):
        for interrupt in self.interrupts:
            interrupt(self.now_us)
        # They wait for bytecode to run, and do not interrupt each other.
        if self._callbacks and not self.native and not self._in_callback:
            self._in_callback = True
            callback, argument = self._callbacks.popleft()
            callback(argument)
            self._in_callback = False

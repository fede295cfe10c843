"""The RTC watchdog, through its registers, because `machine.WDT` cannot drop a pin in time.

That one is ESP-IDF's task watchdog: an interrupt, a backtrace at 115200 baud, and then a restart
of the CPUs alone, which leaves GPIO and PWM as they were. This one resets the whole chip without
any code running, and it can be stopped for an upload.
"""

import pins
from machine import mem32

_KEY = 0x50D83AA1
_FEED = 1 << 31
# Enabled, and the first stage resets the main system and the RTC.
_RESET_ALL = 1 << 31 | 4 << 28
# RTC_CNTL_WDTCONFIG0; the longest reset pulses; counts a millisecond. The S3 counts every other
# cycle of 136 kHz. Both clocks are RC oscillators, so a timeout is good to about 10 %.
_ESP32 = (0x3FF4808C, 7 << 14 | 7 << 11, 150)
_ESP32_S3 = (0x60008098, 7 << 16 | 7 << 13, 68)


class Watchdog:
    def __init__(self) -> None:
        config, pulses, self._counts_per_ms = _ESP32 if pins.CHIP == "esp32" else _ESP32_S3
        # Worked out once: most of these are beyond 31 bits, where arithmetic allocates.
        self._running = _RESET_ALL | pulses
        self._config = config
        self._timeout = config + 0x04
        self._feed = config + 0x14
        self._lock = config + 0x18

    def start(self, timeout_ms: int) -> None:
        """May be called again, to change the timeout."""
        mem32[self._lock] = _KEY
        mem32[self._config] = 0
        mem32[self._timeout] = timeout_ms * self._counts_per_ms
        mem32[self._feed] = _FEED
        mem32[self._config] = self._running
        mem32[self._lock] = 0

    def feed(self) -> None:
        mem32[self._lock] = _KEY
        mem32[self._feed] = _FEED
        mem32[self._lock] = 0

    def stop(self) -> None:
        mem32[self._lock] = _KEY
        mem32[self._config] = 0
        mem32[self._lock] = 0

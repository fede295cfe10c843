"""The watchdog, through its registers: `machine.WDT` can neither be stopped nor given more time.

Its reset makes every pin an input with a pull-down.
"""

from typing import TYPE_CHECKING

import micropython
from machine import WDT, mem32
from registers import CLEAR_BITS, WATCHDOG_CONTROL, WATCHDOG_LOAD, WATCHDOG_REASON

if TYPE_CHECKING:
    from registers import ptr32

# It counts twice in each microsecond (erratum RP2040-E1).
_COUNTS_PER_MS = 2000
_TIMEOUT_MS = 80
# A save erases a few sectors, at up to 400 ms each.
_LONG_JOB_MS = 4000
_ENABLED = 1 << 30
_TIMED_OUT = 1


def reset_cause() -> str:
    reason = mem32[WATCHDOG_REASON]
    if reason & _TIMED_OUT:
        return "watchdog"
    return "restart" if reason else "power_on"


def start_watchdog() -> None:
    WDT(timeout=_LONG_JOB_MS)


def stop_watchdog() -> None:
    mem32[WATCHDOG_CONTROL + CLEAR_BITS] = _ENABLED


def allow_long_job() -> None:
    """Until the next feed. For a disarmed rig only."""
    mem32[WATCHDOG_LOAD] = _LONG_JOB_MS * _COUNTS_PER_MS


@micropython.viper
def feed() -> None:
    ptr32(WATCHDOG_LOAD)[0] = _TIMEOUT_MS * _COUNTS_PER_MS

"""The drive and the stroke actuator. Importing this switches both off."""

import pins
from machine import PWM, Pin
from watchdog import Watchdog

_PWM_HZ = 20_000
# Within 100 ms even on a slow RC clock, and after the controller's own checks have had their turn.
_ENABLED_TIMEOUT_MS = 70
# Outlasts a flash write, and a garbage collection in PSRAM.
_DISABLED_TIMEOUT_MS = 5000


def _pull_low() -> None:
    # Taking a pin as an output also cuts it off from a PWM that outlived a soft reset.
    for gpio in (pins.DRIVE_ENABLE, pins.DRIVE_PWM, pins.STROKE_PWM):
        if gpio >= 0:
            Pin(gpio, Pin.OUT, value=0)


_pull_low()


class _Motor:
    def __init__(self, pwm_gpio: int, direction_gpio: int) -> None:
        self._direction = Pin(direction_gpio, Pin.OUT, value=0)
        self.pwm = PWM(Pin(pwm_gpio), freq=_PWM_HZ, duty_u16=0)
        self._command_q15 = 0

    def command(self, command_q15: int) -> None:
        if command_q15 != self._command_q15:
            self._command_q15 = command_q15
            if command_q15:
                self._direction(command_q15 > 0)
            self.pwm.duty_u16(min(abs(command_q15) << 1, 65535))


class Actuators:
    """The enable line is only ever high while the watchdog is on its short timeout."""

    def __init__(self, watchdog: Watchdog) -> None:
        self.enabled = False
        self._watchdog = watchdog
        self._enable = Pin(pins.DRIVE_ENABLE)
        self._drive = _Motor(pins.DRIVE_PWM, pins.DRIVE_DIRECTION)
        self._stroke = None
        if pins.STROKE_PWM >= 0:
            self._stroke = _Motor(pins.STROKE_PWM, pins.STROKE_DIRECTION)
        watchdog.start(_DISABLED_TIMEOUT_MS)

    def run(self, torque_q15: int, stroke_q15: int) -> None:
        if not self.enabled:
            self.enabled = True
            self._watchdog.start(_ENABLED_TIMEOUT_MS)
            self._enable(1)
        self._command(torque_q15, stroke_q15)

    def off(self) -> None:
        self._enable(0)
        self._command(0, 0)
        if self.enabled:
            self.enabled = False
            self._watchdog.start(_DISABLED_TIMEOUT_MS)

    def release(self) -> None:
        self.off()
        self._drive.pwm.deinit()
        if self._stroke:
            self._stroke.pwm.deinit()
        _pull_low()
        self._watchdog.stop()

    def _command(self, torque_q15: int, stroke_q15: int) -> None:
        self._drive.command(torque_q15)
        if self._stroke:
            self._stroke.command(stroke_q15)

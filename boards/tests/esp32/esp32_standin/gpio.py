"""`machine.Pin`, `PWM`, `SPI` and `Timer`. A class is bound to one chip by `soc` and `wiring`."""

from esp32_standin.soc import Misuse


def gpio_of(pin):
    return getattr(pin, "gpio", pin)


class Pin:
    IN, OUT = 1, 3
    PULL_DOWN, PULL_UP = 1, 2

    def __init__(self, gpio, mode=None, pull=-1, *, value=None):
        soc = self.soc
        if not 0 <= gpio < (40 if soc.model == "esp32" else 49):
            raise ValueError("invalid pin")
        self.gpio = gpio
        input_only = soc.model == "esp32" and gpio >= 34
        if mode == self.OUT:
            if input_only:
                raise ValueError("pin can only be input")
            soc.duties.pop(gpio, None)
            soc.outputs[gpio] = value or 0
        elif mode == self.IN:
            soc.outputs.pop(gpio, None)
        if pull != -1 and not input_only:
            soc.pulls[gpio] = {self.PULL_UP: 1, self.PULL_DOWN: 0}.get(pull)

    def __call__(self, level=None):
        soc, gpio = self.soc, self.gpio
        soc.spend(soc.timing.call_us)
        if level is None:
            level = self.wiring.level(gpio, soc.now_us)
            if level is None and (level := soc.pulls.get(gpio)) is None:
                raise Misuse(f"GPIO {gpio} floats")
            return level
        if gpio not in soc.outputs:
            raise Misuse(f"GPIO {gpio} is not an output")
        if level and not soc.outputs[gpio] and gpio == self.wiring.pins.get("sync_out"):
            self.wiring.sync_out_us = soc.now_us
        soc.outputs[gpio] = int(level)
        return None


class PWM:
    def __init__(self, pin, *, freq=5000, duty_u16=32768):
        self._gpio = gpio_of(pin)
        # The timer counts 80 MHz, in as many whole bits as fit into a period.
        self._steps = 1 << (80_000_000 // freq).bit_length() - 1
        self.soc.duties[self._gpio] = 0.0
        self.duty_u16(duty_u16)

    def duty_u16(self, duty):
        if self._gpio not in self.soc.duties:
            raise RuntimeError("PWM is inactive")
        if not 0 <= duty <= 65535:
            raise ValueError("duty_u16 must be from 0 to 65535")
        self.soc.spend(self.soc.timing.driver_us)
        self.soc.duties[self._gpio] = duty * self._steps // 65536 / self._steps

    def deinit(self):
        del self.soc.duties[self._gpio]


class SPI:
    def __init__(self, id, baudrate, *, polarity, phase, sck, mosi, miso):
        if id not in (1, 2):
            raise ValueError(f"SPI({id}) doesn't exist")
        self.baudrate, self.polarity, self.phase = baudrate, polarity, phase
        self.sck, self.mosi, self.miso = map(gpio_of, (sck, mosi, miso))
        self._active = True

    def write_readinto(self, sent, received):
        if not self._active:
            raise OSError("transfer on deinitialized SPI")
        soc, adc = self.soc, self.wiring.adc
        soc.spend(soc.timing.spi_us)
        received[:] = adc.exchange(self, sent, soc) if adc else b"\xff" * len(sent)
        soc.spend(8e6 * len(sent) / self.baudrate)

    def deinit(self):
        self._active = False


class Timer:
    """Periodic. Its interrupt only queues the callback."""

    def __init__(self, id, *, freq, callback):
        self._period_us = 1e6 / freq
        self._next_us = self.soc.now_us + self._period_us
        self._callback = callback
        self.soc.interrupts.append(self._fire)

    def _fire(self, now_us):
        while self._next_us <= now_us:
            self._next_us += self._period_us
            self.soc.schedule(self._callback, self)

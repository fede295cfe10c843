"""`esp32.PCNT`: counts as its channels are set up, and returns to zero at either limit."""

from esp32_standin.gpio import gpio_of

# A and B at each count. A leads.
_PHASES = ((0, 0), (1, 0), (1, 1), (0, 1))


class PCNT:
    IGNORE, INCREMENT, DECREMENT = 0, 1, 2
    NORMAL, REVERSE, HOLD = 0, 1, 2

    def __init__(self, id, *, min=0, max=0, filter=0):
        if not 0 <= id < (8 if self.soc.model == "esp32" else 4):
            raise ValueError("invalid id")
        if not -32768 <= min <= 0 <= max <= 32767 or filter > 1023:
            raise ValueError("minimum, maximum or filter")
        self.resets = 0
        self._min, self._max = min, max
        self._channels = {}
        self._value = 0
        self._seen = None
        self.units[id] = self

    def init(self, *, channel=0, pin, rising=0, falling=0, mode_pin=None, mode_low=0, mode_high=0):
        gpio, mode_gpio = gpio_of(pin), gpio_of(mode_pin)
        self.soc.pulls[gpio] = 1
        self._channels[channel] = (gpio, (falling, rising), mode_gpio, (mode_low, mode_high))

    def start(self):
        self._gpio = self._channels[0][0]
        self._quadrature = self.wiring.signals[self._gpio].startswith("encoder")
        if self._quadrature:
            self._forward = [self._count(_PHASES[at], _PHASES[(at + 1) % 4]) for at in range(4)]
            self._back = [self._count(_PHASES[at], _PHASES[at - 1]) for at in range(4)]
        self._seen = self._position(self.soc.now_us)

    def value(self):
        self.soc.spend(self.soc.timing.call_us)
        self.follow(self.soc.now_us)
        return self._value

    def follow(self, now_us):
        if self._seen is None or (position := self._position(now_us)) == self._seen:
            return
        if not self._quadrature:
            falling, rising = self._channels[0][1]
            change = (position - self._seen) * ((0, 1, -1)[rising] + (0, 1, -1)[falling])
        elif position > self._seen:
            change = sum(self._forward[at & 3] for at in range(self._seen, position))
        else:
            change = sum(self._back[at & 3] for at in range(self._seen, position, -1))
        self._seen = position
        self._value += change
        if not self._min < self._value < self._max:
            limit = self._max if self._value > 0 else self._min
            self._value = self._value % limit if limit else 0
            self.resets += 1

    def _position(self, now_us):
        if self._quadrature:
            return self.wiring.encoder_count(now_us)
        return self.wiring.rises(self._gpio, now_us)

    def _count(self, before, after):
        """What the channels make of one edge of the encoder."""
        gpios = (self.wiring.pins["encoder_a"], self.wiring.pins["encoder_b"])
        old, new = dict(zip(gpios, before, strict=True)), dict(zip(gpios, after, strict=True))
        return sum(
            (0, 1, -1)[edges[new[gpio]]] * (1, -1, 0)[modes[new.get(mode_gpio, 0)]]
            for gpio, edges, mode_gpio, modes in self._channels.values()
            if old[gpio] != new[gpio]
        )

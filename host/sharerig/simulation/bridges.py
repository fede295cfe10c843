"""The analogue side of the plant: load cells, stroke sensor and the converters' filters."""

from collections import deque
from collections.abc import Sequence

from sharerig.files.rig import RigFile
from sharerig.files.rig_tables import ADC_RANGE_V, CELL_NAMES
from sharerig.simulation.noise import gaussian

_FULL_SCALE = 2**23
# ADS131M04 datasheet, at gains 32 to 128, by samples per second.
_ADC_NOISE_V = {4000: 1.20e-6, 2000: 1.00e-6, 1000: 0.77e-6, 500: 0.57e-6}
# The next three are assumed. Zero balance is a fraction of capacity, and belongs to the cell.
_ZERO_BALANCE = {"rod": 0.010, "normal": -0.008, "draft": 0.012}
_STROKE_NOISE_V = 50e-6
_HX711_NOISE_V = 0.1e-6
# An open input floats out of range at any gain.
_OPEN_V = 1.25 * ADC_RANGE_V

_HX711_RATE_HZ = 80
_HX711_GAIN = 128
_HX711_SETTLING_SAMPLES = 4


def _counts(fraction: float) -> int:
    counts = round(fraction * _FULL_SCALE)
    return _FULL_SCALE - 1 if counts >= _FULL_SCALE else max(counts, -_FULL_SCALE)


class _Channel:
    """One input of the ADS131M04: a sinc3 stage at 4 kHz, then the mean over the tick.

    Sampled at its own rate, sinc3 weighs the values one and two substeps old by a half each.
    That has its delay (375 µs) and its width, and the mean adds the rest of the group delay.
    """

    def __init__(self, zero_v: float, volts_per_unit: float, noise_v: float) -> None:
        self.zero_v, self.volts_per_unit, self.noise_v = zero_v, volts_per_unit, noise_v
        self._newest = self._older = 0.0

    def settle(self, value: float) -> None:
        self._newest = self._older = value

    def convert(self, values: Sequence[float], noise: float) -> float:
        carried = self._newest + self._older * 0.5
        self._older = values[-2] if len(values) > 1 else self._newest
        self._newest = values[-1]
        mean = (carried + sum(values) - self._newest - self._older * 0.5) / len(values)
        return self.zero_v + self.volts_per_unit * mean + self.noise_v * noise


class Bridges:
    """`volts` is rod, normal, draft and stroke. An absent sensor's input is shorted."""

    def __init__(self, nominal: RigFile, actual: RigFile, seed: int) -> None:
        self._rate_hz = nominal.control.rate_hz
        self._noise = gaussian(seed, stream=1)
        noise_v = _ADC_NOISE_V[self._rate_hz]
        self._channels = [_Channel(0.0, 0.0, noise_v) for _ in range(4)]
        self._gains = [1, 1, 1, 1]
        for name, cell in actual.load_cells.present().items():
            volts_per_n = actual.load_cells.volts_per_n(cell)
            zero_v = _ZERO_BALANCE[name] * cell.capacity_n * volts_per_n
            self._channels[CELL_NAMES.index(name)] = _Channel(zero_v, volts_per_n, noise_v)
        fitted = [CELL_NAMES.index(name) for name in nominal.load_cells.present()]
        for i, cell in zip(fitted, nominal.load_cells.present().values(), strict=True):
            self._gains[i] = nominal.load_cells.adc_gain(cell)
        if (stroke := actual.stroke).adjustable:
            volts_per_m = stroke.sensor_v_per_mm * 1000
            self._channels[3] = _Channel(stroke.sensor_zero_v, volts_per_m, _STROKE_NOISE_V)
        self._first_cell = fitted[0] if fitted else 0

        self._has_hx711 = nominal.load_cells.adc == "hx711"
        # The HX711 is ratiometric: its range is half the excitation over its gain.
        self._hx711_range_v = 0.5 * actual.load_cells.excitation_v / _HX711_GAIN
        self._hx711_window: deque[float] = deque(
            maxlen=_HX711_SETTLING_SAMPLES * self._rate_hz // _HX711_RATE_HZ
        )
        self._hx711_phase = 0

        self.cell_open = False
        self.adc_silent = False
        self.adc_resets = 0
        self.volts = [0.0, 0.0, 0.0, 0.0]
        self.hx711_counts = 0
        self.hx711_samples = 0

    def zeros_v(self) -> dict[str, float]:
        """What each cell gives without a load."""
        return {name: self._channels[i].zero_v for i, name in enumerate(CELL_NAMES)}

    def adc_counts(self) -> list[int]:
        """What an ADS131M04 at the rig file's gains would send."""
        return [_counts(v * g / ADC_RANGE_V) for v, g in zip(self.volts, self._gains, strict=True)]

    def settle(self, loads: Sequence[float]) -> None:
        """Start as if these three forces in N, and this amplitude in m, had always been there."""
        for channel, load in zip(self._channels, loads, strict=True):
            channel.settle(load)
        self.volts = [
            channel.convert((load,), 0.0)
            for channel, load in zip(self._channels, loads, strict=True)
        ]
        self.hx711_counts = _counts(self.volts[self._first_cell] / self._hx711_range_v)

    def convert(
        self, rod_n: list[float], normal_n: list[float], draft_n: list[float], stroke_m: list[float]
    ) -> None:
        """Take in one tick's substeps."""
        rod, normal, draft, stroke = self._channels
        noise = self._noise
        self.volts = [
            rod.convert(rod_n, noise()),
            normal.convert(normal_n, noise()),
            draft.convert(draft_n, noise()),
            stroke.convert(stroke_m, noise()),
        ]
        if self.cell_open:
            self.volts[self._first_cell] = _OPEN_V
        if self._has_hx711:
            self._convert_hx711()

    def _convert_hx711(self) -> None:
        window = self._hx711_window
        window.append(self.volts[self._first_cell])
        self._hx711_phase += _HX711_RATE_HZ
        if self._hx711_phase >= self._rate_hz:
            self._hx711_phase -= self._rate_hz
            if not self.adc_silent:
                volts = sum(window) / len(window) + _HX711_NOISE_V * self._noise()
                self.hx711_counts = _counts(volts / self._hx711_range_v)
                self.hx711_samples += 1

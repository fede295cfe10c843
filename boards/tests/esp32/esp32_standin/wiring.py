"""The rig's signals at any instant within the plant's tick, by the GPIO that they are wired to."""

from bisect import bisect_right
from math import floor

from esp32_standin.adcs import Ads131m04, Hx711


class Wiring:
    def __init__(self, pins, rig):
        self.pins = pins
        # Times of rising edges.
        self.rises_us = {"index": [], "speed": [], "sync_in": []}
        self.sync_out_us = None
        self.adc = None
        unused = {"hx711_clock", "hx711_data", "adc_sck", "adc_miso"}
        if rig.load_cells.adc == "hx711":
            self.adc = Hx711(pins)
            unused -= {"hx711_clock", "hx711_data"}
        elif rig.load_cells.adc == "ads131m04":
            self.adc = Ads131m04(pins)
            unused -= {"adc_sck", "adc_miso"}
        unused.add("sync_out")
        self.signals = {gpio: signal for signal, gpio in pins.items() if signal not in unused}
        self._closed = {"estop": True, "drive_ok": True}
        self._start_us, self._tick_us = 0.0, 1.0
        self._from = self._to = 0.0

    def take(self, sensors, start_us, end_us):
        self._start_us, self._tick_us = start_us, end_us - start_us
        self._from, self._to = self._to, sensors.encoder_position
        lines = (sensors.index_edges, sensors.speed_edges, sensors.sync_edges)
        for rises_us, edges in zip(self.rises_us.values(), lines, strict=True):
            rises_us += [end_us - age_s * 1e6 for age_s, level in edges if level]
        self._closed = {"estop": sensors.estop_closed, "drive_ok": sensors.drive_ok}
        if self.adc:
            self.adc.take(sensors, start_us)

    def encoder_count(self, now_us):
        share = min((now_us - self._start_us) / self._tick_us, 1.0)
        return floor(self._from + (self._to - self._from) * share)

    def rises(self, gpio, now_us):
        return bisect_right(self.rises_us[self.signals[gpio]], now_us)

    def level(self, gpio, now_us):
        """None if nothing drives the line."""
        signal = self.signals.get(gpio)
        if signal in self._closed:
            # A contact to 3.3 V.
            return 1 if self._closed[signal] else None
        if self.adc and signal == self.adc.ready_signal:
            return self.adc.ready_level(now_us)
        return None

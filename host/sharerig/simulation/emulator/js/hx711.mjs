// An HX711 at its pins. Only channel A has a bridge on it.

import { CYCLES_PER_US } from './clock.mjs';

const DATA_BITS = 24;
const MIN_PULSE_CYCLES = 0.2 * CYCLES_PER_US;
const POWER_DOWN_CYCLES = 60 * CYCLES_PER_US;
// By the number of pulses in the last read: the share of the reading at a gain of 128.
const GAINS = new Map([[25, 1], [26, 0], [27, 0.5]]);

export class Hx711 {
  /**
   * @param {import('./pico.mjs').Pico} pico
   * @param {Record<string, number>} map
   */
  constructor(pico, map) {
    this.pico = pico;
    this.dataPin = map.hx711_data;
    this.word = 0;
    this.gain = 1;
    /** Since the last conversion. */
    this.pulses = 0;
    this.edgeAt = -Infinity;
    pico.pins.drive(this.dataPin, 1);
    pico.pins.watch(map.hx711_clock, (level, at) => this.clock(level, at));
  }

  /** @param {number} counts At a gain of 128. */
  convert(counts) {
    if (this.pulses) {
      const gain = GAINS.get(this.pulses);
      if (gain === undefined) this.pico.complain(`HX711: a read had ${this.pulses} pulses, not 25 to 27`);
      this.gain = gain ?? this.gain;
    }
    this.pulses = 0;
    this.word = Math.round(counts * this.gain) & 0xffffff;
    this.pico.pins.drive(this.dataPin, 0);
  }

  /**
   * @param {number} level
   * @param {number} at
   */
  clock(level, at) {
    const cycles = at - this.edgeAt;
    this.edgeAt = at;
    if (cycles < MIN_PULSE_CYCLES) this.pico.complain('HX711: PD_SCK changed within 0.2 µs');
    if (level) {
      this.pulses++;
      this.pico.pins.drive(this.dataPin, this.pulses > DATA_BITS ? 1 : (this.word >> (DATA_BITS - this.pulses)) & 1, at);
    } else if (cycles > POWER_DOWN_CYCLES) {
      this.pico.complain('HX711: PD_SCK was high for more than 60 µs, which powers it down');
      this.pulses = DATA_BITS + 1;
      this.word = 0xffffff;
      this.pico.pins.drive(this.dataPin, 1, at);
    }
  }
}

// The PWM block, seen as a drive sees it: as the mean of a pin, not as each of its edges.

import { BasePeripheral } from 'rp2040js';

import { Source } from './pins.mjs';

const SLICES = 8;
const SLICE_WORDS = 5;
const CSR = 0, DIV = 1, CC = 3, TOP = 4;
const ENABLED = 1, PHASE_CORRECT = 2, INVERT_A = 4;
const CLOCK_HZ = 125e6;

export class Pwm extends BasePeripheral {
  /**
   * @param {import('rp2040js').RP2040} mcu
   * @param {import('./pins.mjs').Pins} pins
   */
  constructor(mcu, pins) {
    super(mcu, 'PWM');
    this.pins = pins;
    this.words = new Uint32Array(64);
    for (let slice = 0; slice < SLICES; slice++) {
      this.words[slice * SLICE_WORDS + DIV] = 16;
      this.words[slice * SLICE_WORDS + TOP] = 0xffff;
    }
  }

  /** @param {number} offset */
  readUint32(offset) {
    return this.words[(offset >> 2) & 63];
  }

  /**
   * @param {number} offset
   * @param {number} value
   */
  writeUint32(offset, value) {
    this.words[(offset >> 2) & 63] = value;
  }

  /** @param {number} pin */
  slice(pin) {
    const first = ((pin >> 1) % SLICES) * SLICE_WORDS;
    return this.words.subarray(first, first + SLICE_WORDS);
  }

  /** @param {number} pin */
  duty(pin) {
    if (pin < 0 || !((this.pins.selected[Source.PWM] >> pin) & 1)) return this.pins.level(pin);
    const slice = this.slice(pin);
    const compare = (slice[CC] >>> (16 * (pin & 1))) & 0xffff;
    // A stopped counter holds its pin where it was, which may be high.
    const duty = slice[CSR] & ENABLED ? Math.min(1, compare / (slice[TOP] + 1)) : Math.sign(compare);
    return slice[CSR] & (INVERT_A << (pin & 1)) ? 1 - duty : duty;
  }

  /** @param {number} pin */
  frequencyHz(pin) {
    const slice = this.slice(pin);
    const steps = (slice[TOP] + 1) * (slice[CSR] & PHASE_CORRECT ? 2 : 1);
    return slice[CSR] & ENABLED ? (CLOCK_HZ * 16) / (slice[DIV] * steps) : 0;
  }
}

// An ADS131M04 at its pins, after datasheet SBAS890B. It takes 24-bit words and CCITT CRCs only.

import { Alarm, CYCLES_PER_US } from './clock.mjs';

const ID = 0, STATUS = 1, MODE = 2, CLOCK = 3, GAIN1 = 4;
const DEFAULTS = [0x2403, 0x0500, 0x0510, 0x0f0e, 0x0000];
const RESET_FLAG = 1 << 10, RESYNC_FLAG = 1 << 14, ALL_READY = 15;
const RESET_COMMAND = 0x0011, RESET_REPLY = 0xff24, SHORT_RESET_REPLY = 0x0011;
const READ = 0xa000, WRITE = 0x6000, WRITTEN = 0x4000;

const WORD_BITS = 24, FRAME_WORDS = 6, FRAME_BITS = WORD_BITS * FRAME_WORDS;
const FIFO_SAMPLES = 2;
const UNSETTLED_SAMPLES = 4;
const FULL_SCALE = 2 ** 23, RANGE_V = 1.2;
const NOMINAL_HZ = 8_192_000;
const RESET_CLOCKS = 2048, TIMEOUT_CLOCKS = 2 ** 15;
const DEAF_AFTER_RESET_US = 5;
// 25 MHz.
const MIN_CLOCK_CYCLES = 5;

/** @param {number[]} words */
function crc(words) {
  let sum = 0xffff;
  for (const word of words) {
    for (let bit = WORD_BITS - 1; bit >= 0; bit--) {
      sum = ((sum << 1) & 0xffff) ^ (((sum >> 15) ^ (word >> bit)) & 1 ? 0x1021 : 0);
    }
  }
  return sum;
}

export class Ads131m04 {
  /**
   * @param {import('./pico.mjs').Pico} pico
   * @param {Record<string, number>} map
   */
  constructor(pico, map) {
    this.pico = pico;
    this.pins = pico.pins;
    this.map = map;
    this.volts = [0, 0, 0, 0];
    this.clockHz = NOMINAL_HZ;
    /** The clock has stopped. */
    this.silent = false;
    /** So many of the next frames get a bit flipped on the wire. */
    this.damagedFrames = 0;
    this.conversions = 0;

    this.registers = [...DEFAULTS];
    /** @type {number[][]} */
    this.fifo = [];
    this.lastSample = [0, 0, 0, 0];
    this.unsettled = 0;
    /** @type {() => number} */
    this.reply = () => RESET_REPLY;
    this.deafUntil = 0;
    this.resetFellAt = Infinity;

    /** Of the frame in progress; -1 outside one. */
    this.bits = -1;
    this.beganAt = 0;
    this.roseAt = -Infinity;
    /** @type {number[]} */
    this.sent = [];
    /** @type {number[]} */
    this.received = [];
    this.sendsSample = false;

    this.alarm = new Alarm(pico.clock, (at) => this.convert(at));
    this.pins.watch(map.adc_cs, (level, at) => (level ? this.endFrame(at) : this.beginFrame(at)));
    this.pins.watch(map.adc_sck, (level, at) => (level ? this.shiftOut(at) : this.shiftIn()));
    this.pins.watch(map.adc_reset, (level, at) => this.syncOrReset(level, at));
    this.reset(0);
    // A pin that the chip does not drive yet is pulled low, which holds the converter in reset.
    if (map.adc_reset >= 0) this.resetFellAt = -Infinity;
  }

  /** @param {number} clocks */
  cycles(clocks) {
    return (clocks * CYCLES_PER_US * 1e6) / this.clockHz;
  }

  /** @param {number} at */
  reset(at) {
    this.registers = [...DEFAULTS];
    this.reply = () => RESET_REPLY;
    this.deafUntil = at + DEAF_AFTER_RESET_US * CYCLES_PER_US;
    this.restart(at);
  }

  /** @param {number} at */
  restart(at) {
    this.fifo = [];
    this.unsettled = UNSETTLED_SAMPLES;
    this.pins.drive(this.map.adc_drdy, 1, at);
    this.planConversion(at);
  }

  /** @param {number} at Conversions fall on multiples of their period, as the plant's ticks do. */
  planConversion(at) {
    const period = this.cycles(2 * (128 << ((this.registers[CLOCK] >> 2) & 7)));
    this.alarm.set((Math.floor(at / period + 1e-6) + 1) * period);
  }

  /** @param {number} at */
  convert(at) {
    this.planConversion(at);
    if (this.silent || this.resetFellAt !== Infinity) return;
    const settled = 1 - this.unsettled / (UNSETTLED_SAMPLES + 1);
    if (this.unsettled) this.unsettled--;
    this.conversions++;
    if (this.fifo.length === FIFO_SAMPLES) this.fifo.shift();
    this.fifo.push(this.volts.map((volts, channel) => {
      if (!((this.registers[CLOCK] >> (8 + channel)) & 1)) return 0;
      const gain = 1 << ((this.registers[GAIN1] >> (4 * channel)) & 7);
      const counts = Math.round(((settled * volts * gain) / RANGE_V) * FULL_SCALE);
      return Math.max(-FULL_SCALE, Math.min(counts, FULL_SCALE - 1)) & 0xffffff;
    }));
    // A conversion that ends during a read is not announced.
    if (this.bits < 0) this.pins.drive(this.map.adc_drdy, 0, at);
  }

  /**
   * @param {number} level
   * @param {number} at
   */
  syncOrReset(level, at) {
    const lowCycles = at - this.resetFellAt;
    this.resetFellAt = level ? Infinity : at;
    if (!level) return;
    if (lowCycles >= this.cycles(RESET_CLOCKS)) return this.reset(at);
    this.registers[STATUS] |= RESYNC_FLAG;
    this.restart(at);
  }

  status() {
    const flags = (this.registers[STATUS] & ~RESET_FLAG) | (this.registers[MODE] & RESET_FLAG);
    this.registers[STATUS] &= ~RESYNC_FLAG;
    return flags | (this.fifo.length ? ALL_READY : 0);
  }

  /** @param {number} at */
  beginFrame(at) {
    if (at < this.deafUntil || this.resetFellAt !== Infinity) return;
    if (this.pins.level(this.map.adc_sck)) this.pico.complain('ADS131M04: SCLK was high when CS fell');
    this.bits = 0;
    this.beganAt = at;
    this.received = [];
    this.sendsSample = this.fifo.length > 0;
    this.sent = [this.reply() << 8, ...(this.fifo[0] ?? this.lastSample)];
    this.sent.push(crc(this.sent) << 8);
    if (this.damagedFrames) {
      this.sent[1 + (this.damagedFrames % 4)] ^= 1 << (this.damagedFrames % WORD_BITS);
      this.damagedFrames--;
    }
  }

  /** @param {number} at */
  shiftOut(at) {
    if (this.bits < 0) return;
    if (at - this.roseAt < MIN_CLOCK_CYCLES) this.pico.complain('ADS131M04: SCLK is above 25 MHz');
    this.roseAt = at;
    const word = this.bits < FRAME_BITS ? this.sent[Math.floor(this.bits / WORD_BITS)] : 0;
    this.pins.drive(this.map.adc_miso, (word >> (WORD_BITS - 1 - (this.bits % WORD_BITS))) & 1, at);
  }

  shiftIn() {
    if (this.bits < 0) return;
    if (this.bits++ % WORD_BITS === 0) this.received.push(0);
    const last = this.received.length - 1;
    this.received[last] = ((this.received[last] << 1) | this.pins.level(this.map.adc_mosi)) & 0xffffff;
  }

  /** @param {number} at */
  endFrame(at) {
    const bits = this.bits;
    this.bits = -1;
    this.pins.drive(this.map.adc_miso, null, at);
    if (bits < WORD_BITS) return;
    this.reply = () => this.status();
    if (at - this.beganAt > this.cycles(TIMEOUT_CLOCKS)) {
      return this.pico.complain('ADS131M04: a frame took more than 4 ms');
    }
    if (bits >= FRAME_BITS - WORD_BITS) {
      if (this.sendsSample) this.lastSample = this.fifo.shift() ?? this.lastSample;
      this.pins.drive(this.map.adc_drdy, 1, at);
    }
    this.obey(this.received.slice(0, Math.floor(bits / WORD_BITS)).map((word) => word >> 8), at);
  }

  /**
   * @param {number[]} words
   * @param {number} at
   */
  obey([command, ...data], at) {
    const first = (command >> 7) & 63;
    if (command === RESET_COMMAND) {
      if (data.length >= FRAME_WORDS - 1) this.reset(at);
      else this.reply = () => SHORT_RESET_REPLY;
    } else if ((command & 0xe07f) === READ) {
      if (first !== STATUS) this.reply = () => this.registers[first] ?? 0;
    } else if ((command & 0xe000) === WRITE) {
      const values = data.slice(0, (command & 127) + 1);
      this.reply = () => WRITTEN | (first << 7) | (values.length - 1);
      values.forEach((value, index) => this.writeRegister(first + index, value, at));
    } else if (command !== 0) {
      this.pico.complain(`ADS131M04: command 0x${command.toString(16)} is not modelled`);
    }
  }

  /**
   * @param {number} register
   * @param {number} value
   * @param {number} at
   */
  writeRegister(register, value, at) {
    if (register === ID || register === STATUS) return;
    if (register === MODE && (value | RESET_FLAG) !== DEFAULTS[MODE]) {
      this.pico.complain(`ADS131M04: MODE 0x${value.toString(16)} is not modelled`);
    }
    this.registers[register] = value;
    if (register !== CLOCK && register !== GAIN1) return;
    this.unsettled = UNSETTLED_SAMPLES;
    this.planConversion(at);
  }
}

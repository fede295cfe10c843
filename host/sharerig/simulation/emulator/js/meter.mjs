// Counts cycles from outside: in ticks, in sleep, and in each Python function.

import { PIO0_INTERRUPT } from './pio.mjs';

const TICK_EXCEPTION = 16 + PIO0_INTERRUPT;
const EXCEPTION_NAMES = new Map([[TICK_EXCEPTION, '(tick interrupt)'], [16 + 5, '(USB interrupt)']]);

/**
 * @typedef {object} Frame A call or an exception in progress.
 * @property {string} name
 * @property {number} address Of the function; 0 for an exception.
 * @property {number} stack
 * @property {number} returnTo
 * @property {number} cycles Counters when it began, put forward by each interrupt and sleep since.
 * @property {number} misses
 * @property {number} calleeCycles
 *
 * @typedef {object} Tally Interrupts and sleep count for nobody but themselves.
 * @property {number} calls
 * @property {number} cycles
 * @property {number} own_cycles Without the Python functions that it called.
 * @property {number} max_cycles
 * @property {number} misses
 * @property {number} max_misses
 */

export class Meter {
  /**
   * @param {import('./cpu.mjs').Cpu} cpu
   * @param {import('./flash-cache.mjs').FlashCache} cache
   * @param {Map<number, string>} functions Those to count. With none, the emulator keeps its speed.
   */
  constructor(cpu, cache, functions) {
    this.cpu = cpu;
    this.cache = cache;
    this.functions = functions;
    /** @type {Frame[]} */
    this.frames = [];
    /** @type {Record<string, Tally>} */
    this.tallies = {};
    this.began = { at: cpu.clock.now, busy: this.busyCycles, misses: cache.misses };
    if (functions.size) cpu.thumb.watchCalls = true;
  }

  get busyCycles() {
    return this.cpu.clock.now - this.cpu.sleptCycles;
  }

  /** What was counted since the last reading. */
  read() {
    const { began, tallies } = this;
    this.began = { at: this.cpu.clock.now, busy: this.busyCycles, misses: this.cache.misses };
    this.tallies = {};
    return {
      cycles: this.began.at - began.at,
      busy_cycles: this.began.busy - began.busy,
      misses: this.began.misses - began.misses,
      tallies,
    };
  }

  /** @param {number} exception */
  entered(exception) {
    this.open(EXCEPTION_NAMES.get(exception) ?? '(other interrupts)', 0, -1);
  }

  left() {
    while (this.frames.at(-1)?.address) this.close();
    const spent = this.close();
    for (const frame of this.frames) {
      frame.cycles += spent.cycles;
      frame.misses += spent.misses;
    }
  }

  called() {
    const core = this.cpu.mcu.core;
    const address = core.registers[0];
    const name = this.functions.get(address);
    if (name === undefined) return;
    this.returned();
    // A native function is entered through two calls.
    if (this.frames.at(-1)?.address !== address) this.open(name, address, core.LR & ~1);
  }

  /** This also ends the calls that a Python exception has unwound. */
  returned() {
    for (let top = this.frames.at(-1); top?.address && top.stack <= this.cpu.mcu.core.SP; top = this.frames.at(-1)) {
      this.close();
    }
  }

  /**
   * @param {string} name
   * @param {number} address
   * @param {number} returnTo
   */
  open(name, address, returnTo) {
    const stack = this.cpu.mcu.core.SP;
    this.frames.push({ name, address, stack, returnTo, cycles: this.busyCycles, misses: this.cache.misses, calleeCycles: 0 });
    this.cpu.thumb.watchedReturn = returnTo;
  }

  close() {
    const frame = this.frames.pop();
    if (!frame) return { cycles: 0, misses: 0 };
    const caller = this.frames.at(-1);
    const cycles = this.busyCycles - frame.cycles, misses = this.cache.misses - frame.misses;
    this.cpu.thumb.watchedReturn = caller?.returnTo ?? -1;
    if (caller && frame.address) caller.calleeCycles += cycles;
    const tally = (this.tallies[frame.name] ??= { calls: 0, cycles: 0, own_cycles: 0, max_cycles: 0, misses: 0, max_misses: 0 });
    tally.calls++;
    tally.cycles += cycles;
    tally.own_cycles += cycles - frame.calleeCycles;
    tally.max_cycles = Math.max(tally.max_cycles, cycles);
    tally.misses += misses;
    tally.max_misses = Math.max(tally.max_misses, misses);
    return { cycles, misses };
  }
}

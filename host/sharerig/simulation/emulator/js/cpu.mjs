// Runs the core against the clock: instructions, interrupts and sleep.

import { Stop, Thumb } from './thumb.mjs';

const SEV = 0xbf40, WFE = 0xbf20, WFI = 0xbf30;
// The Cortex-M0+ takes 15 cycles into a handler. The way back pops as much, and is charged alike.
const EXCEPTION_CYCLES = 15;
const MAX_BUDGET = 1 << 24;

/**
 * @typedef {object} Observer
 * @property {(exception: number) => void} entered Before the entry is charged.
 * @property {() => void} left After the return is charged.
 * @property {() => void} called After a call through a register, if `thumb.watchCalls`.
 * @property {() => void} returned At `thumb.watchedReturn`.
 */

export class Cpu {
  /**
   * @param {import('rp2040js').RP2040} mcu
   * @param {import('./clock.mjs').Clock} clock
   * @param {import('./flash-cache.mjs').FlashCache} cache
   */
  constructor(mcu, clock, cache) {
    const core = mcu.core;
    this.mcu = mcu;
    this.clock = clock;
    this.thumb = new Thumb(mcu, cache);
    /** @type {Observer[]} */
    this.observers = [];
    /** The instruction that the core sleeps in, or 0. */
    this.sleep = 0;
    this.sleptCycles = 0;
    /** The core makes no headway in this exception; 0 is the thread, -1 none. */
    this.hungIn = -1;
    /** Nothing at all runs before this time. */
    this.blockedUntil = 0;
    this.ended = false;

    const enter = core.exceptionEntry.bind(core);
    core.exceptionEntry = (exception) => {
      for (const observer of this.observers) observer.entered(exception);
      clock.now += EXCEPTION_CYCLES;
      enter(exception);
    };
    const leave = core.exceptionReturn.bind(core);
    core.exceptionReturn = (code) => {
      leave(code);
      clock.now += EXCEPTION_CYCLES;
      for (const observer of this.observers) observer.left();
    };
  }

  /** @param {number} end Stops sooner if the chip is reset. */
  runUntil(end) {
    const { clock, thumb } = this;
    const core = this.mcu.core;
    for (clock.ring(); clock.now < end && !this.ended; clock.ring()) {
      const pause = Math.ceil(Math.min(end, clock.nextAt));
      if (clock.now < this.blockedUntil) {
        clock.now = Math.min(pause, this.blockedUntil);
        continue;
      }
      if (this.sleep !== 0 && !this.wakes()) {
        this.sleptCycles += pause - clock.now;
        clock.now = pause;
        continue;
      }
      this.sleep = 0;
      if (core.interruptsUpdated && core.checkForInterrupts()) continue;
      if (core.IPSR === this.hungIn) {
        clock.now = pause;
        continue;
      }
      clock.now += thumb.run(Math.min(pause - clock.now, MAX_BUDGET) | 0);
      if (thumb.stop === Stop.OTHER) this.stepOther();
      else if (thumb.stop === Stop.CALL) for (const observer of this.observers) observer.called();
      else if (thumb.stop === Stop.RETURN) for (const observer of this.observers) observer.returned();
    }
  }

  // rp2040js would take the interrupt that ends a sleep even while interrupts are masked.
  wakes() {
    const core = this.mcu.core;
    return (core.pendingInterrupts & core.enabledInterrupts) !== 0 || core.pendingPendSV;
  }

  stepOther() {
    const core = this.mcu.core;
    const op = this.mcu.readUint16(core.PC);
    if (op === SEV || op === WFE || op === WFI) {
      if (op === WFI || (op === WFE && !core.eventRegistered)) this.sleep = op;
      if (op !== WFI) core.eventRegistered = op === SEV;
      core.PC += 2;
      this.clock.now += op === SEV ? 1 : 2;
    } else {
      // In two steps, since the instruction may itself move the clock.
      const cycles = core.executeInstruction();
      this.clock.now += cycles;
    }
  }
}

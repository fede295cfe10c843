// Breaks the running firmware from outside, at the entry to its native code.

import { FUNCTION } from './memory.mjs';

const WRONG_ARGUMENT_COUNT = 99;

export class Saboteur {
  /**
   * @param {import('./cpu.mjs').Cpu} cpu
   * @param {import('./memory.mjs').Memory} memory
   */
  constructor(cpu, memory) {
    this.cpu = cpu;
    this.memory = memory;
    /** @type {{harm: string, address: number} | null} */
    this.order = null;
  }

  /**
   * @param {string} harm 'raise' makes the function's next call raise; 'hang' stops it for good.
   * @param {string} name Of a viper function, as `module.name`.
   */
  strike(harm, name) {
    const found = [...this.memory.functions()].find(([, known]) => known === name);
    if (!found) throw new Error(`the firmware has no function ${name}`);
    this.order = { harm, address: found[0] };
    this.cpu.thumb.watchCalls = true;
  }

  repair() {
    this.order = null;
    this.cpu.hungIn = -1;
  }

  called() {
    const { order, cpu } = this;
    const core = cpu.mcu.core;
    if (!order || core.registers[0] !== order.address) return;
    if (core.PC !== (this.memory.word(order.address + FUNCTION.code) & ~1)) return;
    this.order = null;
    if (order.harm === 'hang') cpu.hungIn = core.IPSR;
    else core.registers[1] = WRONG_ARGUMENT_COUNT;
  }

  entered() {}
  left() {}
  returned() {}
}

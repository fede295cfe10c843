// The registers of one PIO block. rp2040js's own block ignores simulated time and FIFO joins.

import { BasePeripheral } from 'rp2040js';

import { Source } from './pins.mjs';
import { StateMachine } from './state-machine.mjs';

const CTRL = 0x0, FSTAT = 0x4, FLEVEL = 0xc, TXF = 0x10, RXF = 0x20, IRQ = 0x30, IRQ_FORCE = 0x34;
const INSTR_MEM = 0x48, MACHINES = 0xc8, INTR = 0x128, INTE = 0x12c, INTS = 0x134;
const MACHINE_BYTES = 0x18;
const CLKDIV = 0, EXECCTRL = 4, SHIFTCTRL = 8, ADDR = 12, INSTR = 16, PINCTRL = 20;
export const PIO0_INTERRUPT = 7;

export class Pio extends BasePeripheral {
  /**
   * @param {import('rp2040js').RP2040} mcu
   * @param {number} index
   * @param {import('./pins.mjs').Pins} pins
   * @param {import('./clock.mjs').Uptime} uptime
   * @param {(message: string) => void} complain
   */
  constructor(mcu, index, pins, uptime, complain) {
    super(mcu, `PIO${index}`);
    this.pins = pins;
    this.clock = uptime.clock;
    this.complain = complain;
    this.source = Source.PIO0 + index;
    this.interrupt = PIO0_INTERRUPT + 2 * index;
    this.program = new Uint16Array(32);
    this.flags = 0;
    this.enabledInterrupts = 0;
    this.interruptedAt = 0;
    this.machines = [0, 1, 2, 3].map((number) => new StateMachine(this, number, uptime));
    pins.listeners.push(this);
  }

  /**
   * @param {number} changing
   * @param {number} at
   */
  beforeEdge(changing, at) {
    for (const machine of this.machines) if (machine.watched & changing) machine.disturb(at);
  }

  /** @param {number} pin */
  readUntil(pin) {
    return Math.max(...this.machines.map((machine) => ((machine.watched >> pin) & 1 ? machine.time : 0)));
  }

  /**
   * @param {boolean} directions Write these instead of the values.
   * @param {number} base
   * @param {number} count
   * @param {number} value
   * @param {number} at
   */
  write(directions, base, count, value, at) {
    const words = directions ? this.pins.directions : this.pins.values;
    const mask = (count >= 32 ? -1 : ~(-1 << count)) << base;
    const word = (words[this.source] & ~mask) | ((value << base) & mask);
    if (word === words[this.source]) return;
    words[this.source] = word;
    this.pins.update(at);
  }

  /**
   * @param {number} flags
   * @param {number} at
   * @param {StateMachine | null} setter
   */
  setFlags(flags, at, setter) {
    if (flags === this.flags) return;
    for (const machine of this.machines) {
      if (machine !== setter && machine.stalled && !machine.watched) machine.disturb(at);
    }
    if ((flags & ~this.flags) << 8 & this.enabledInterrupts) this.interruptedAt = at;
    this.flags = flags;
    this.signal();
  }

  /** Only the machines' flags interrupt here, not the levels of their FIFOs. */
  signal() {
    this.rp2040.setInterrupt(this.interrupt, ((this.flags << 8) & this.enabledInterrupts) !== 0);
  }

  /** @param {(machine: StateMachine) => number} bits */
  gather(bits) {
    let word = 0;
    for (const machine of this.machines) word |= bits(machine);
    return word >>> 0;
  }

  /** @param {number} offset */
  readUint32(offset) {
    if (offset >= RXF && offset < IRQ) {
      const machine = this.machines[(offset - RXF) >> 2];
      if (machine.rx.length >= machine.rxDepth) machine.disturb(this.clock.now);
      if (!machine.rx.length) this.complain(`${this.name}: the empty FIFO of machine ${machine.index} was read`);
      return (machine.rx.shift() ?? -1) >>> 0;
    }
    if (offset >= MACHINES && offset < INTR) {
      const machine = this.machines[Math.floor((offset - MACHINES) / MACHINE_BYTES)];
      switch ((offset - MACHINES) % MACHINE_BYTES) {
        case CLKDIV: return machine.clockDivider >>> 0;
        case EXECCTRL: return machine.execControl >>> 0;
        case SHIFTCTRL: return machine.shiftControl >>> 0;
        case ADDR: return machine.pc;
        case INSTR: return this.program[machine.pc];
        default: return machine.pinControl >>> 0;
      }
    }
    switch (offset) {
      case CTRL: return this.gather((machine) => +machine.enabled << machine.index);
      case FSTAT:
        return this.gather(({ rx, tx, rxDepth, txDepth, index }) =>
          (+(rx.length >= rxDepth) | (+!rx.length << 8) | (+(tx.length >= txDepth) << 16) | (+!tx.length << 24)) << index);
      case FLEVEL: return this.gather(({ rx, tx, index }) => (tx.length | (rx.length << 4)) << (8 * index));
      case IRQ: return this.flags;
      case INTR: return (this.flags & 15) << 8;
      case INTE: return this.enabledInterrupts;
      case INTS: return (this.flags << 8) & this.enabledInterrupts;
      default: return 0;
    }
  }

  /**
   * @param {number} offset
   * @param {number} value
   */
  writeUint32(offset, value) {
    const now = this.clock.now;
    if (offset >= MACHINES && offset < INTR) {
      const machine = this.machines[Math.floor((offset - MACHINES) / MACHINE_BYTES)];
      machine.catchUp(now);
      this.writeMachine(machine, (offset - MACHINES) % MACHINE_BYTES, value | 0);
      machine.plan();
    } else if (offset >= INSTR_MEM && offset < MACHINES) {
      this.program[(offset - INSTR_MEM) >> 2] = value;
    } else if (offset >= TXF && offset < RXF) {
      const machine = this.machines[(offset - TXF) >> 2];
      machine.disturb(now);
      if (machine.tx.length < machine.txDepth) machine.tx.push(value | 0);
    } else if (offset === CTRL) {
      for (const machine of this.machines) {
        machine.catchUp(now);
        if (!machine.enabled) machine.time = now + 1;
        machine.enabled = ((value >> machine.index) & 1) !== 0;
        if ((value >> (4 + machine.index)) & 1) machine.restart();
        machine.disturb(now);
      }
    } else if (offset === IRQ) {
      this.setFlags(this.flags & ~this.rawWriteValue, now, null);
    } else if (offset === IRQ_FORCE) {
      this.setFlags(this.flags | (value & 255), now, null);
    } else if (offset === INTE) {
      this.enabledInterrupts = value & 0xfff;
      this.signal();
    }
  }

  /**
   * @param {StateMachine} machine
   * @param {number} register
   * @param {number} value
   */
  writeMachine(machine, register, value) {
    if (register === INSTR) {
      if (!machine.execute(value & 0xffff, this.clock.now)) {
        this.complain(`${this.name}: an instruction forced on machine ${machine.index} stalled`);
      }
      if (machine.jumped) machine.stalled = false;
    } else if (register === CLKDIV) {
      machine.clockDivider = value;
      machine.period = (value >>> 8) / 256 || 65536;
    } else if (register === EXECCTRL) {
      machine.execControl = value;
    } else if (register === SHIFTCTRL) {
      if ((value ^ machine.shiftControl) >>> 30) machine.rx.length = machine.tx.length = 0;
      machine.shiftControl = value;
    } else if (register === PINCTRL) {
      machine.pinControl = value;
    }
  }
}

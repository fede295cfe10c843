// One PIO state machine (RP2040 datasheet, section 3.4). While it waits or counts in a loop it is
// not stepped: it catches up when something is about to look at it or to change its inputs.

const JMP = 0, WAIT = 1, IN = 2, OUT = 3, PUSH_PULL = 4, MOV = 5, IRQ = 6;
const ALWAYS = 0, X_DEC = 2, Y_DEC = 4, PIN = 6;
const AUTOPUSH = 1 << 16, AUTOPULL = 1 << 17, IN_RIGHT = 1 << 18, OUT_RIGHT = 1 << 19;
const JOIN_TX = 1 << 30, JOIN_RX = 1 << 31;
const SIDE_OPTIONAL = 1 << 30, SIDE_DIRECTIONS = 1 << 29;
const LONGEST_LOOP = 4;

/** @param {number} count */
const lowBits = (count) => (count >= 32 ? -1 : ~(-1 << count));

/** @param {number} value */
function reversed(value) {
  let result = 0;
  for (let bit = 0; bit < 32; bit++) result = (result << 1) | ((value >> bit) & 1);
  return result;
}

export class StateMachine {
  /**
   * @param {import('./pio.mjs').Pio} pio
   * @param {number} index
   * @param {import('./clock.mjs').Uptime} uptime
   */
  constructor(pio, index, uptime) {
    this.pio = pio;
    this.index = index;
    this.enabled = false;
    this.clockDivider = 1 << 16;
    this.execControl = 31 << 12;
    this.shiftControl = IN_RIGHT | OUT_RIGHT;
    this.pinControl = 5 << 26;
    this.pc = 0;
    this.x = 0;
    this.y = 0;
    this.isr = 0;
    this.osr = 0;
    this.inCount = 0;
    this.outCount = 32;
    /** @type {number[]} */
    this.rx = [];
    /** @type {number[]} */
    this.tx = [];
    /** Of the next instruction. */
    this.time = 0;
    /** System cycles to one of the machine's. */
    this.period = 1;
    this.stalled = false;
    this.awaitsClearing = false;
    this.jumped = false;
    /** The pins that could end the present wait or loop. */
    this.watched = 0;
    this.loopCountsY = false;
    this.alarm = uptime.alarm((at) => {
      this.catchUp(at);
      this.plan();
    });
  }

  get rxDepth() {
    return this.shiftControl & JOIN_RX ? 8 : this.shiftControl & JOIN_TX ? 0 : 4;
  }

  get txDepth() {
    return this.shiftControl & JOIN_TX ? 8 : this.shiftControl & JOIN_RX ? 0 : 4;
  }

  restart() {
    this.isr = this.inCount = 0;
    this.outCount = 32;
    this.awaitsClearing = false;
  }

  /** @param {number} until */
  catchUp(until) {
    const program = this.pio.program;
    this.watched = 0;
    while (this.enabled && this.time <= until) {
      const instruction = program[this.pc];
      if (instruction >> 13 === JMP && until - this.time > LONGEST_LOOP * this.period) this.skipLoops(until);
      this.stalled = !this.execute(instruction, this.time);
      if (this.stalled) {
        this.time += (Math.floor((until - this.time) / this.period) + 1) * this.period;
      } else {
        this.time += (1 + this.delay(instruction)) * this.period;
        if (!this.jumped) this.pc = this.after(this.pc);
      }
    }
  }

  /** Set the alarm for the next instruction that must happen in its time. */
  plan() {
    this.watched = 0;
    if (!this.enabled) return this.alarm.cancel();
    const instruction = this.pio.program[this.pc];
    if (this.stalled) {
      const source = (instruction >> 5) & 3;
      if (instruction >> 13 === WAIT && source < 2) {
        this.watched = 1 << (instruction + (source ? this.pinControl >> 15 : 0));
      }
      return this.alarm.cancel();
    }
    const loop = instruction >> 13 === JMP ? this.loopCycles() : 0;
    if (loop) this.watched = 1 << (this.execControl >> 24);
    this.alarm.set(this.time + loop * this.period * ((this.loopCountsY ? this.y : this.x) >>> 0));
  }

  /** @param {number} at Something that the machine may depend on changes at this time. */
  disturb(at) {
    if (!this.enabled) return;
    this.catchUp(at);
    this.stalled = false;
    this.alarm.set(this.time);
  }

  /** @returns {number} The length of the loop of bare jumps that counts X or Y down from here, or 0. */
  loopCycles() {
    if (this.pinControl >>> 29) return 0;
    let pc = this.pc, cycles = 0, counts = 0;
    for (let length = 0; length < LONGEST_LOOP; length++) {
      const instruction = this.pio.program[pc], condition = (instruction >> 5) & 7;
      if (instruction >> 13 !== JMP) return 0;
      if (condition === X_DEC || condition === Y_DEC) {
        counts++;
        this.loopCountsY = condition === Y_DEC;
      } else if (condition !== ALWAYS && condition !== PIN) {
        return 0;
      }
      cycles += 1 + this.delay(instruction);
      pc = condition !== PIN || this.jumpPin() ? instruction & 31 : this.after(pc);
      if (pc === this.pc) return counts === 1 ? cycles : 0;
    }
    return 0;
  }

  /** @param {number} until */
  skipLoops(until) {
    const length = this.loopCycles() * this.period;
    if (!length) return;
    const count = Math.min((this.loopCountsY ? this.y : this.x) >>> 0, Math.floor((until - this.time) / length));
    if (this.loopCountsY) this.y = (this.y - count) | 0;
    else this.x = (this.x - count) | 0;
    this.time += count * length;
  }

  /** @param {number} pc */
  after(pc) {
    return pc === ((this.execControl >> 12) & 31) ? (this.execControl >> 7) & 31 : (pc + 1) & 31;
  }

  /** @param {number} instruction */
  delay(instruction) {
    return (instruction >> 8) & (31 >> (this.pinControl >>> 29));
  }

  jumpPin() {
    return ((this.pio.pins.levels >> (this.execControl >> 24)) & 1) !== 0;
  }

  /** @param {number} index */
  flag(index) {
    return 1 << (index & 16 ? (index & 4) | ((index + this.index) & 3) : index & 7);
  }

  /**
   * @param {number} instruction
   * @param {number} at
   * @returns {boolean} False if it stalls.
   */
  execute(instruction, at) {
    this.jumped = false;
    // Inputs are read before the side-set of the same instruction reaches its pin.
    const done = this.operate(instruction >> 13, (instruction >> 5) & 7, instruction & 31, at);
    let count = this.pinControl >>> 29;
    const side = (instruction >> (13 - count)) & lowBits(count);
    if (count && (!(this.execControl & SIDE_OPTIONAL) || side >> --count)) {
      this.pio.write((this.execControl & SIDE_DIRECTIONS) !== 0, this.pinControl >> 10, count, side, at);
    }
    return done;
  }

  /**
   * @param {number} opcode
   * @param {number} first Bits 7 to 5.
   * @param {number} second Bits 4 to 0.
   * @param {number} at
   */
  operate(opcode, first, second, at) {
    switch (opcode) {
      case JMP:
        if (this.holds(first)) this.store(5, second, 0, at);
        return true;
      case WAIT: return this.wait(first >> 2, first & 3, second, at);
      case IN: return this.shiftIn(this.load(first), second || 32);
      case OUT: return this.shiftOut(first, second || 32, at);
      case PUSH_PULL: return first & 4 ? this.pull(first & 2, first & 1) : this.push(first & 2, first & 1);
      case MOV: {
        const value = this.load(second & 7);
        if (first === 7) {
          this.osr = second & 8 ? ~value : second & 16 ? reversed(value) : value;
          this.outCount = 0;
        } else {
          this.store(first === 4 ? 7 : first, second & 8 ? ~value : second & 16 ? reversed(value) : value, 0, at);
        }
        return true;
      }
      case IRQ: {
        const flag = this.flag(second);
        if (!this.awaitsClearing) this.pio.setFlags(first & 2 ? this.pio.flags & ~flag : this.pio.flags | flag, at, this);
        this.awaitsClearing = first === 1 && (this.pio.flags & flag) !== 0;
        return !this.awaitsClearing;
      }
      default:
        if (first & 3) this.store(first, second, 0, at);
        else this.pio.write(first === 4, this.pinControl >> 5, (this.pinControl >> 26) & 7, second, at);
        return true;
    }
  }

  /** @param {number} condition */
  holds(condition) {
    switch (condition) {
      case ALWAYS: return true;
      case 1: return this.x === 0;
      case X_DEC: return (this.x = (this.x - 1) | 0) !== -1;
      case 3: return this.y === 0;
      case Y_DEC: return (this.y = (this.y - 1) | 0) !== -1;
      case 5: return this.x !== this.y;
      case PIN: return this.jumpPin();
      default: return this.outCount < this.threshold(25);
    }
  }

  /** @param {number} shift Of the field in SHIFTCTRL. */
  threshold(shift) {
    return (this.shiftControl >> shift) & 31 || 32;
  }

  /** @param {number} source */
  load(source) {
    const levels = this.pio.pins.levels, base = (this.pinControl >> 15) & 31;
    switch (source) {
      case 0: return (levels >>> base) | (levels << (32 - base));
      case 1: return this.x;
      case 2: return this.y;
      case 5: return (this.execControl & 16 ? this.rx : this.tx).length < (this.execControl & 15) ? -1 : 0;
      case 6: return this.isr;
      case 7: return this.osr;
      default: return 0;
    }
  }

  /**
   * @param {number} target Numbered as for OUT.
   * @param {number} value
   * @param {number} bits That the ISR then counts as shifted in.
   * @param {number} at
   */
  store(target, value, bits, at) {
    if (target === 0 || target === 4) this.pio.write(target === 4, this.pinControl, (this.pinControl >> 20) & 63, value, at);
    if (target === 1) this.x = value;
    if (target === 2) this.y = value;
    if (target === 5) {
      this.pc = value & 31;
      this.jumped = true;
    }
    if (target === 6) {
      this.isr = value;
      this.inCount = bits;
    }
    if (target === 7) throw new Error('the emulator has no EXEC destination for OUT and MOV');
  }

  /**
   * @param {number} polarity
   * @param {number} source
   * @param {number} index
   * @param {number} at
   */
  wait(polarity, source, index, at) {
    if (source < 2) return (((source ? this.load(0) : this.pio.pins.levels) >> index) & 1) === polarity;
    const flag = this.flag(index), set = this.pio.flags & flag ? 1 : 0;
    if (set && polarity) this.pio.setFlags(this.pio.flags & ~flag, at, this);
    return set === polarity;
  }

  /**
   * @param {number} value
   * @param {number} bits
   */
  shiftIn(value, bits) {
    const count = Math.min(32, this.inCount + bits);
    const pushes = (this.shiftControl & AUTOPUSH) !== 0 && count >= this.threshold(20);
    if (pushes && this.rx.length >= this.rxDepth) return false;
    if (bits === 32) this.isr = value;
    else if (this.shiftControl & IN_RIGHT) this.isr = (this.isr >>> bits) | (value << (32 - bits));
    else this.isr = (this.isr << bits) | (value & lowBits(bits));
    this.inCount = count;
    return !pushes || this.push(0, 1);
  }

  /**
   * @param {number} target
   * @param {number} bits
   * @param {number} at
   */
  shiftOut(target, bits, at) {
    if (this.shiftControl & AUTOPULL && !this.pull(1, 1)) return false;
    const right = this.shiftControl & OUT_RIGHT;
    const value = (right ? this.osr : this.osr >>> (32 - bits)) & lowBits(bits);
    this.osr = bits === 32 ? 0 : right ? this.osr >>> bits : this.osr << bits;
    this.outCount = Math.min(32, this.outCount + bits);
    this.store(target, value, bits, at);
    return true;
  }

  /**
   * @param {number} ifFull
   * @param {number} block
   */
  push(ifFull, block) {
    if (ifFull && this.inCount < this.threshold(20)) return true;
    if (this.rx.length < this.rxDepth) this.rx.push(this.isr);
    else if (block) return false;
    this.isr = this.inCount = 0;
    return true;
  }

  /**
   * @param {number} ifEmpty
   * @param {number} block
   */
  pull(ifEmpty, block) {
    if (ifEmpty && this.outCount < this.threshold(25)) return true;
    if (block && !this.tx.length) return false;
    this.osr = this.tx.shift() ?? this.x;
    this.outCount = 0;
    return true;
  }
}

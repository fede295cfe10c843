// The USB device controller, and a full-speed host with a serial port open on it.
// Unlike rp2040js's own, packets take their time on the wire and wait for a host that reads.

import { BasePeripheral } from 'rp2040js';

import { CYCLES_PER_US } from './clock.mjs';

const SOF_RD = 0x48, SIE_CTRL = 0x4c, SIE_STATUS = 0x50, BUFF_STATUS = 0x58;
const EP_ABORT = 0x60, EP_ABORT_DONE = 0x64, INTR = 0x8c, INTE = 0x90, INTS = 0x98;
const PULL_UP = 1 << 16;
const IDLE_LINE = (1 << 16) | (1 << 2) | 1;
const SUSPENDED = 1 << 4, SETUP_RECEIVED = 1 << 17, BUS_RESET = 1 << 19;
const INT_BUFFER = 1 << 4, INT_RESET = 1 << 12, INT_SUSPEND = 1 << 14, INT_SETUP = 1 << 16, INT_FRAME = 1 << 17;
const INTERRUPT = 5;

// Buffers are numbered 2 × endpoint, plus 1 for OUT. MicroPython's serial port is on endpoint 2.
const CONTROL_IN = 0, SERIAL_IN = 4, SERIAL_OUT = 5;
const BUFFER_CONTROL = 0x80;
const AVAILABLE = 1 << 10, FULL = 1 << 15, LENGTH = 0x3ff;
const PACKET_BYTES = 64;
// Token, handshake and gaps: 19 full packets fit in a frame.
const OVERHEAD_BYTES = 14;
const BYTE_US = 8 / 12;
const FRAME_US = 1000;
const DEBOUNCE_US = 100_000, RESET_US = 10_000, SUSPEND_US = 3000;

// SET_ADDRESS, SET_CONFIGURATION, and SET_CONTROL_LINE_STATE with DTR and RTS.
const REQUESTS = [[0x00, 0x05, 1], [0x00, 0x09, 1], [0x21, 0x22, 3]];

export class Usb extends BasePeripheral {
  /**
   * @param {import('rp2040js').RP2040} mcu
   * @param {import('./clock.mjs').Uptime} uptime
   * @param {import('./pico.mjs').Cable} cable
   */
  constructor(mcu, uptime, cable) {
    super(mcu, 'USB');
    this.clock = uptime.clock;
    this.cable = cable;
    this.memory = mcu.usbDPRAM;
    this.words = new Int32Array(mcu.usbDPRAM.buffer);
    this.registers = new Int32Array(64);
    this.status = 0;
    this.finishedBuffers = 0;
    this.frame = 0;
    this.frameBegan = false;
    /** Requests answered since the bus reset; -1 before it. */
    this.answered = -1;
    this.busyUntil = 0;

    this.frameAlarm = uptime.alarm((at) => {
      this.frame++;
      this.frameBegan = true;
      this.frameAlarm.set(at + FRAME_US * CYCLES_PER_US);
      this.signal();
    });
    this.hostAlarm = uptime.alarm(() => this.enumerate());
    this.inAlarm = uptime.alarm(() => this.finishIn());
    this.outAlarm = uptime.alarm(() => this.finishOut());
  }

  get open() {
    return this.answered === REQUESTS.length;
  }

  get rawInterrupts() {
    const { status } = this;
    return (this.finishedBuffers ? INT_BUFFER : 0) | (status & BUS_RESET ? INT_RESET : 0) |
      (status & SUSPENDED ? INT_SUSPEND : 0) | (status & SETUP_RECEIVED ? INT_SETUP : 0) |
      (this.frameBegan ? INT_FRAME : 0);
  }

  signal() {
    this.rp2040.setInterrupt(INTERRUPT, (this.rawInterrupts & this.registers[INTE >> 2]) !== 0);
  }

  /** Call this when the cable or the device's pull-up has come or gone. */
  reconnect() {
    this.answered = -1;
    for (const alarm of [this.frameAlarm, this.hostAlarm, this.inAlarm, this.outAlarm]) alarm.cancel();
    if (this.registers[SIE_CTRL >> 2] & PULL_UP) this.hostAlarm.setInUs(this.cable.plugged ? DEBOUNCE_US : SUSPEND_US);
  }

  enumerate() {
    if (!this.cable.plugged) {
      this.status |= SUSPENDED;
    } else if (this.answered < 0) {
      this.answered = 0;
      this.status |= BUS_RESET;
      this.hostAlarm.setInUs(RESET_US);
      this.frameAlarm.setInUs(RESET_US);
    } else {
      this.memory.fill(0, 0, 8).set(REQUESTS[this.answered]);
      this.status |= SETUP_RECEIVED;
    }
    this.signal();
  }

  /** @param {number} buffer */
  control(buffer) {
    return this.words[(BUFFER_CONTROL >> 2) + buffer];
  }

  /**
   * @param {number} buffer
   * @param {number} control
   */
  finish(buffer, control) {
    this.words[(BUFFER_CONTROL >> 2) + buffer] = control & ~AVAILABLE;
    this.finishedBuffers |= 1 << buffer;
    this.signal();
  }

  /**
   * rp2040js calls this after each write to the controller's memory.
   * @param {number} offset
   * @param {number} value
   */
  DPRAMUpdated(offset, value) {
    if (offset === BUFFER_CONTROL + 4 * CONTROL_IN && value & AVAILABLE && this.answered >= 0 && !this.open) {
      this.finish(CONTROL_IN, value & ~FULL);
      if (++this.answered < REQUESTS.length) this.hostAlarm.setInUs(FRAME_US);
    }
    this.transfer();
  }

  /** Start whatever packets both ends are ready for. */
  transfer() {
    if (!this.open) return;
    const { reading, toDevice } = this.cable;
    if (reading) this.begin(this.inAlarm, SERIAL_IN, this.control(SERIAL_IN) & LENGTH);
    if (toDevice.length) this.begin(this.outAlarm, SERIAL_OUT, Math.min(toDevice.length, PACKET_BYTES));
  }

  /**
   * @param {import('./clock.mjs').Alarm} alarm
   * @param {number} buffer
   * @param {number} bytes
   */
  begin(alarm, buffer, bytes) {
    if (alarm.at !== Infinity || !(this.control(buffer) & AVAILABLE)) return;
    const cycles = Math.ceil((bytes + OVERHEAD_BYTES) * BYTE_US * CYCLES_PER_US);
    this.busyUntil = Math.max(this.busyUntil, this.clock.now) + cycles;
    alarm.set(this.busyUntil);
  }

  finishIn() {
    for (const shift of [0, 16]) {
      const half = this.control(SERIAL_IN) >>> shift;
      if (!(half & AVAILABLE)) continue;
      const start = (this.words[SERIAL_IN] & 0xffc0) + (shift ? PACKET_BYTES : 0);
      this.cable.toHost.push(this.memory.slice(start, start + (half & LENGTH)));
      this.finish(SERIAL_IN, this.control(SERIAL_IN) & ~((FULL | AVAILABLE) << shift));
    }
  }

  finishOut() {
    const packet = this.cable.toDevice.subarray(0, PACKET_BYTES);
    this.cable.toDevice = this.cable.toDevice.subarray(PACKET_BYTES);
    this.memory.set(packet, this.words[SERIAL_OUT] & 0xffc0);
    this.finish(SERIAL_OUT, (this.control(SERIAL_OUT) & ~LENGTH) | FULL | packet.length);
  }

  /** @param {number} offset */
  readUint32(offset) {
    switch (offset) {
      case SOF_RD:
        this.frameBegan = false;
        this.signal();
        return this.frame & 0x7ff;
      case SIE_STATUS: return this.status | IDLE_LINE;
      case BUFF_STATUS: return this.finishedBuffers;
      case EP_ABORT_DONE: return this.registers[EP_ABORT >> 2];
      case INTR: return this.rawInterrupts;
      case INTS: return this.rawInterrupts & this.registers[INTE >> 2];
      default: return this.registers[(offset >> 2) & 63] >>> 0;
    }
  }

  /**
   * @param {number} offset
   * @param {number} value
   */
  writeUint32(offset, value) {
    const changed = this.registers[(offset >> 2) & 63] ^ value;
    this.registers[(offset >> 2) & 63] = value;
    if (offset === SIE_STATUS) this.status &= ~this.rawWriteValue;
    if (offset === BUFF_STATUS) this.finishedBuffers &= ~this.rawWriteValue;
    if (offset === SIE_CTRL && changed & PULL_UP) this.reconnect();
    this.signal();
  }
}

// A Raspberry Pi Pico: the chip, made anew at each reset, and what outlasts one.

import { RP2040 } from 'rp2040js';

import { CYCLES_PER_US, Clock, Uptime } from './clock.mjs';
import { Cpu } from './cpu.mjs';
import { FlashCache } from './flash-cache.mjs';
import { isFlashWrite, patchedRom, writeFlash } from './flash.mjs';
import { Pins, Source } from './pins.mjs';
import { Pio } from './pio.mjs';
import { Pwm } from './pwm.mjs';
import { FLASH, flash, lendStorage, rom } from './storage.mjs';
import { Usb } from './usb.mjs';

// Keys of rp2040js's table of peripherals.
const IO_BANK = 0x40014, PADS = 0x4001c, PWM = 0x40050, WATCHDOG = 0x40058;
const USB = 0x50110, PIO0 = 0x50200, PIO1 = 0x50300;
const WATCHDOG_CTRL = 0;
const GPIO_OUT = 0x10, GPIO_OE_XOR = 0x2c;
const MAX_COMPLAINTS = 20;

/**
 * @typedef {object} Cable
 * @property {boolean} plugged
 * @property {boolean} reading
 * @property {Uint8Array} toDevice
 * @property {Uint8Array[]} toHost
 */

/**
 * Call `then` after each write to the peripheral.
 * @param {{writeUint32(offset: number, value: number): void}} peripheral
 * @param {(offset: number) => void} then
 */
function afterWrite(peripheral, then) {
  const write = peripheral.writeUint32.bind(peripheral);
  peripheral.writeUint32 = (offset, value) => {
    write(offset, value);
    then(offset);
  };
}

class Chip {
  /**
   * @param {Pico} pico
   * @param {number} resetReason The watchdog's register.
   */
  constructor(pico, resetReason) {
    const { pins, clock } = pico;
    this.uptime = new Uptime(clock, pico.timerStartUs);
    const mcu = (this.mcu = new RP2040(this.uptime));
    mcu.logger = { debug() {}, info() {}, warn() {}, error: (_, message) => pico.complain(message) };
    lendStorage(mcu);
    mcu.core.reset();
    mcu.core.PC = FLASH;
    mcu.onBreak = (code) => pico.breakpoint(code);
    this.cpu = new Cpu(mcu, clock, pico.cache);

    this.usb = new Usb(mcu, this.uptime, pico.cable);
    this.pwm = new Pwm(mcu, pins);
    this.pio = [0, 1].map((index) => new Pio(mcu, index, pins, this.uptime, (message) => pico.complain(message)));
    Object.assign(mcu, { usbCtrl: this.usb });
    Object.assign(mcu.peripherals, { [USB]: this.usb, [PWM]: this.pwm, [PIO0]: this.pio[0], [PIO1]: this.pio[1] });

    Object.defineProperty(mcu, 'gpioValues', { get: () => pins.levels });
    afterWrite(mcu.peripherals[IO_BANK], () => pins.configure(mcu.gpio));
    afterWrite(mcu.peripherals[PADS], () => pins.configure(mcu.gpio));
    afterWrite(mcu.sio, (offset) => {
      if (offset < GPIO_OUT || offset > GPIO_OE_XOR) return;
      pins.values[Source.SIO] = mcu.sio.gpioValue;
      pins.directions[Source.SIO] = mcu.sio.gpioOutputEnable;
      pins.update(clock.now);
    });

    const watchdog = Object.assign(mcu.peripherals[WATCHDOG], {
      reason: resetReason,
      onWatchdogTrigger: () => {
        this.end(watchdog.reason);
        // Left enabled, rp2040js's watchdog would fire for ever within this instant.
        watchdog.writeUint32(WATCHDOG_CTRL, 0);
      },
    });
    this.resetReason = 0;
  }

  /** @param {number} resetReason For the next boot. */
  end(resetReason) {
    this.resetReason = resetReason;
    this.cpu.ended = true;
  }
}

export class Pico {
  /**
   * @param {Buffer} romImage
   * @param {Uint8Array} flashImage
   * @param {number} timerStartUs
   */
  constructor(romImage, flashImage, timerStartUs) {
    rom.set(patchedRom(romImage));
    flash.set(flashImage);
    this.timerStartUs = timerStartUs;
    this.clock = new Clock();
    this.pins = new Pins(this.clock);
    this.cache = new FlashCache();
    /** @type {Cable} */
    this.cable = { plugged: true, reading: true, toDevice: new Uint8Array(), toHost: [] };
    this.powered = true;
    this.boots = 1;
    this.flashWrites = 0;
    /** The power fails in the middle of this write, and may come back at once. */
    this.powerCut = { write: Infinity, revives: false };
    /** @type {Set<string>} What real hardware would not have put up with. */
    this.complaints = new Set();
    this.onBoot = () => {};
    this.chip = new Chip(this, 0);
  }

  get portOpen() {
    return this.powered && this.chip.usb.open;
  }

  /** @param {string} message */
  complain(message) {
    if (this.complaints.size < MAX_COMPLAINTS) this.complaints.add(message);
  }

  /** @param {number} code */
  breakpoint(code) {
    const { mcu, cpu } = this.chip;
    if (!isFlashWrite(code)) {
      this.complain(`the core stopped at a breakpoint at 0x${mcu.core.PC.toString(16)}`);
      cpu.blockedUntil = Infinity;
      return;
    }
    const torn = ++this.flashWrites === this.powerCut.write;
    cpu.blockedUntil = this.clock.now + Math.ceil(writeFlash(mcu, code, torn) * CYCLES_PER_US);
    this.cache.flush();
    if (!torn) return;
    this.powered = this.powerCut.revives;
    this.chip.end(0);
  }

  /** @param {boolean} powered */
  setPower(powered) {
    if (powered === this.powered) return;
    this.powered = powered;
    this.chip.end(0);
    this.run(this.clock.now);
  }

  /** @param {Uint8Array} bytes Lost while there is no port. */
  send(bytes) {
    if (!this.portOpen) return;
    this.cable.toDevice = Buffer.concat([this.cable.toDevice, bytes]);
    this.chip.usb.transfer();
  }

  /** @param {number} end */
  run(end) {
    do {
      if (this.chip.cpu.ended) this.reset();
      if (this.powered) {
        this.chip.cpu.runUntil(end);
      } else {
        this.clock.now = Math.max(this.clock.now, Math.ceil(Math.min(end, this.clock.nextAt)));
        this.clock.ring();
      }
    } while (this.clock.now < end);
  }

  reset() {
    this.chip.uptime.end();
    this.pins.reset();
    this.cache.flush();
    this.cable.toDevice = new Uint8Array();
    this.chip.cpu.ended = false;
    if (!this.powered) return;
    this.boots++;
    this.chip = new Chip(this, this.chip.resetReason);
    this.onBoot();
  }
}

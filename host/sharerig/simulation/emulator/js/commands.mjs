// What the host can ask of the emulator. Each method takes and returns plain JSON.

import fs from 'node:fs';

import { CYCLES_PER_US } from './clock.mjs';
import { Memory } from './memory.mjs';
import { Meter } from './meter.mjs';
import { Pico } from './pico.mjs';
import { Rig } from './rig.mjs';
import { Saboteur } from './saboteur.mjs';
import * as storage from './storage.mjs';

/**
 * @typedef {object} Setup
 * @property {string} rom A path.
 * @property {string} flash In base 64.
 * @property {number} timer_start_us
 * @property {number} miss_cycles
 * @property {import('./rig.mjs').Wiring | null} wiring
 * @property {{landmark: string, offsets: number[]} | null} peek Words to report, by their distance
 *   from some bytes that only the firmware's state holds.
 */

export class Commands {
  /** @param {Setup} setup */
  constructor({ rom, flash, timer_start_us, miss_cycles, wiring, peek }) {
    this.pico = new Pico(fs.readFileSync(rom), Buffer.from(flash, 'base64'), timer_start_us);
    this.pico.cache.missCycles = miss_cycles;
    this.rig = wiring && new Rig(this.pico, wiring);
    this.peeked = peek;
    this.probes = this.attach();
    this.pico.onBoot = () => {
      this.probes = this.attach();
    };
  }

  attach() {
    const { cpu } = this.pico.chip;
    const memory = new Memory();
    const saboteur = new Saboteur(cpu, memory);
    cpu.observers.push(saboteur);
    return { memory, saboteur, landmark: 0, meter: /** @type {Meter | null} */ (null) };
  }

  /**
   * Pass the host's bytes on, and let some time pass: one tick of the plant if there are signals.
   * @param {{send?: string, us?: number, signals?: import('./rig.mjs').Signals}} request
   */
  run({ send, us = 0, signals }) {
    const { pico } = this;
    if (send) pico.send(Buffer.from(send, 'base64'));
    const outputs = signals && this.rig?.step(signals);
    if (!outputs) pico.run(pico.clock.now + us * CYCLES_PER_US);
    return {
      data: Buffer.concat(pico.cable.toHost.splice(0)).toString('base64'),
      open: pico.portOpen,
      unsent: pico.cable.toDevice.length,
      outputs,
      words: this.observe(),
    };
  }

  observe() {
    const { probes, peeked } = this;
    if (!peeked || !this.pico.powered) return undefined;
    if (!probes.landmark && this.pico.portOpen) probes.landmark = probes.memory.find(Buffer.from(peeked.landmark, 'base64'));
    return probes.landmark ? this.peek(peeked).words : undefined;
  }

  /** @param {{reading?: boolean, plugged?: boolean, powered?: boolean, fatal_write?: number, revives?: boolean}} request */
  set({ reading, plugged, powered, fatal_write, revives = false }) {
    const { pico } = this;
    pico.cable.reading = reading ?? pico.cable.reading;
    if (plugged !== undefined && plugged !== pico.cable.plugged) {
      pico.cable.plugged = plugged;
      pico.chip.usb.reconnect();
    }
    if (fatal_write !== undefined) pico.powerCut = { write: pico.flashWrites + fatal_write, revives };
    pico.setPower(powered ?? pico.powered);
    pico.chip.usb.transfer();
    return {};
  }

  /** @param {{count: number}} request */
  damage_adc_frames({ count }) {
    const adc = this.rig?.ads131m04;
    if (!adc) throw new Error('the rig has no ADS131M04');
    adc.damagedFrames = count;
    return {};
  }

  /** @param {{harm: string, name: string}} request */
  sabotage({ harm, name }) {
    this.probes.saboteur.strike(harm, name);
    return {};
  }

  repair() {
    this.probes.saboteur.repair();
    return {};
  }

  /** @param {{functions: boolean}} request */
  start_meter({ functions }) {
    const { probes } = this;
    const { cpu } = this.pico.chip;
    probes.meter = new Meter(cpu, this.pico.cache, functions ? probes.memory.functions() : new Map());
    cpu.observers = [probes.saboteur, probes.meter];
    return {};
  }

  read_meter() {
    if (!this.probes.meter) throw new Error('the meter has not been started since the last boot');
    return this.probes.meter.read();
  }

  /** @param {number} offset */
  address(offset) {
    if (!this.probes.landmark) throw new Error("the firmware's state was not found");
    return this.probes.landmark + 4 * offset;
  }

  /** @param {{offsets: number[]}} request */
  peek({ offsets }) {
    return { words: offsets.map((offset) => this.probes.memory.word(this.address(offset))) };
  }

  /** @param {{offset: number, value: number}} request */
  poke({ offset, value }) {
    this.pico.chip.mcu.writeUint32(this.address(offset), value);
    return {};
  }

  inspect() {
    const { pico, rig } = this;
    return {
      time_us: pico.clock.now / CYCLES_PER_US,
      boots: pico.boots,
      powered: pico.powered,
      flash_writes: pico.flashWrites,
      complaints: [...pico.complaints],
      levels: pico.pins.levels,
      pwm_hz: rig ? pico.chip.pwm.frequencyHz(rig.map.drive_pwm) : 0,
      adc_registers: rig?.ads131m04?.registers ?? [],
    };
  }

  read_flash() {
    return { flash: Buffer.from(storage.flash).toString('base64') };
  }
}

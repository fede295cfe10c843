// The chip's memories and registers. A process emulates one Pico at a time, so they can be
// constants, which V8 reaches much faster than the fields of an object.

export const FLASH = 0x10000000, FLASH_BYTES = 0x200000;
export const RAM = 0x20000000, RAM_BYTES = 264 * 1024;
export const ROM_BYTES = 0x4000;

export const flash = new Uint8Array(FLASH_BYTES);
export const ram = new Uint8Array(RAM_BYTES);
export const rom = new Uint32Array(ROM_BYTES / 4);
export const registers = new Uint32Array(16);

/** @param {import('rp2040js').RP2040} mcu A new one, which is to use these instead of its own. */
export function lendStorage(mcu) {
  ram.fill(0);
  registers.set(mcu.core.registers);
  Object.assign(mcu.core, { registers });
  Object.assign(mcu, {
    bootrom: rom,
    sram: ram,
    sramView: new DataView(ram.buffer),
    flash,
    flashView: new DataView(flash.buffer),
  });
}

// Reads MicroPython's objects from outside, by their layout in versions 1.25 to 1.28. No symbols
// are needed, so it works with any image.

import { FLASH, FLASH_BYTES, RAM, flash, ram } from './storage.mjs';

const QSTR_TAG = 2;
// Byte offsets in a pool of interned strings, a function, a module's context and a dictionary.
const POOL = { previous: 0, first: 4, capacity: 8, length: 12, strings: 24 };
export const FUNCTION = { context: 4, code: 12 };
const CONTEXT_GLOBALS = 4;
const DICTIONARY = { capacity: 8, table: 12 };

export class Memory {
  constructor() {
    this.ram = Buffer.from(ram.buffer);
    this.flash = Buffer.from(flash.buffer);
  }

  /** @param {number} address */
  inRam(address) {
    return address >= RAM && address < RAM + this.ram.length - 3 && address % 4 === 0;
  }

  /** @param {number} address */
  inFlash(address) {
    return address >= FLASH && address < FLASH + FLASH_BYTES - 3;
  }

  /** @param {number} address 0 is read from anywhere else than RAM and flash. */
  word(address) {
    if (this.inRam(address)) return this.ram.readInt32LE(address - RAM);
    return this.inFlash(address) ? this.flash.readInt32LE(address - FLASH) : 0;
  }

  /** @param {number} address */
  text(address) {
    const [bytes, start] = address >= RAM ? [this.ram, address - RAM] : [this.flash, address - FLASH];
    return bytes.toString('utf8', start, bytes.indexOf(0, start));
  }

  /** @param {Uint8Array} bytes */
  find(bytes) {
    const offset = this.ram.indexOf(bytes);
    return offset < 0 ? 0 : RAM + offset;
  }

  /** The interned strings by number. Each pool begins where the one before it ends. */
  strings() {
    /** @param {number} pool */
    const first = (pool) => this.word(pool + POOL.first) & 0x7fffffff;
    /** @param {number} pool */
    const end = (pool) => first(pool) + this.word(pool + POOL.length);
    /** @param {number} pool */
    const chained = (pool) => {
      while (first(pool) > 0) {
        const previous = this.word(pool + POOL.previous);
        if (this.inRam(pool) && this.word(pool + POOL.length) > this.word(pool + POOL.capacity)) return false;
        if (end(previous) !== first(pool) || first(previous) >= first(pool)) return false;
        pool = previous;
      }
      return this.inFlash(pool) && this.word(pool + POOL.previous) === 0;
    };
    let last = 0;
    for (let pool = RAM; this.inRam(pool); pool += 4) {
      if (end(pool) > end(last) && end(pool) < 0x10000 && chained(pool)) last = pool;
    }
    /** @type {string[]} */
    const strings = [];
    for (let pool = last; pool; pool = this.word(pool + POOL.previous)) {
      for (let number = Math.max(1, first(pool)); number < end(pool); number++) {
        strings[number] = this.text(this.word(pool + POOL.strings + 4 * (number - first(pool))));
      }
    }
    return strings;
  }

  /** @returns {Map<number, string>} The address of each Python function, and its `module.name`. */
  functions() {
    const strings = this.strings();
    /** @param {number} address */
    const string = (address) => ((this.word(address) & 7) === QSTR_TAG ? strings[this.word(address) >> 3] : undefined);
    /** @param {number} context */
    const moduleName = (context) => {
      const globals = this.word(context + CONTEXT_GLOBALS);
      const table = this.word(globals + DICTIONARY.table);
      if (![context, globals, table].every((address) => this.inRam(address))) return undefined;
      for (let slot = 0; slot < Math.min(this.word(globals + DICTIONARY.capacity), 1000); slot++) {
        if (string(table + 8 * slot) === '__name__') return string(table + 8 * slot + 4);
      }
      return undefined;
    };
    const functions = new Map();
    for (let entry = RAM; this.inRam(entry); entry += 8) {
      const name = string(entry), object = this.word(entry + 4);
      if (!name || !this.inRam(object) || !this.inFlash(this.word(object)) || functions.has(object)) continue;
      const module = moduleName(this.word(object + FUNCTION.context));
      if (module) functions.set(object, `${module}.${name}`);
    }
    return functions;
  }
}

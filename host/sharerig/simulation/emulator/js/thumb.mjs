// A fast interpreter for the Thumb instructions that touch only registers and plain memory.
// It stops in front of any other one, which is left to rp2040js. Cycles are those of the
// Cortex-M0+ Technical Reference Manual, with the RP2040's one-cycle multiplier.

import * as storage from './storage.mjs';

const { FLASH, FLASH_BYTES, RAM, RAM_BYTES, ROM_BYTES, ram: ram8 } = storage;
const r = new Int32Array(storage.registers.buffer);
const ram16 = new Uint16Array(ram8.buffer), ram32 = new Int32Array(ram8.buffer);
const flash16 = new Uint16Array(storage.flash.buffer), flash32 = new Int32Array(storage.flash.buffer);
const rom16 = new Uint16Array(storage.rom.buffer), rom32 = new Int32Array(storage.rom.buffer);
// Below these buffers lie the endpoints' control words, which the USB controller must see.
const USB_RAM = 0x50100000;
const USB_BUFFERS = 0x100;
const USB_RAM_BYTES = 0x1000;

/** Why `run` came back. */
export const Stop = { BUDGET: 0, OTHER: 1, CALL: 2, RETURN: 3 };

// Accesses, numbered as in the instructions that take a register offset.
const STR = 0, STRH = 1, STRB = 2, LDRSB = 3, LDR = 4, LDRH = 5, LDRB = 6, LDRSH = 7;
const ALIGNMENT = new Int32Array([3, 1, 0, 0, 3, 1, 0, 1]);
const BIT_COUNT = Int32Array.from({ length: 512 }, (_, n) => n.toString(2).replaceAll('0', '').length);

/**
 * @param {number} condition
 * @param {number} nz Negative for N, zero for Z.
 * @param {number} c
 * @param {number} v Negative for V.
 */
function holds(condition, nz, c, v) {
  let result;
  switch (condition >> 1) {
    case 0: result = nz === 0; break;
    case 1: result = c !== 0; break;
    case 2: result = nz < 0; break;
    case 3: result = v < 0; break;
    case 4: result = c !== 0 && nz !== 0; break;
    case 5: result = (nz ^ v) >= 0; break;
    default: result = (nz ^ v) >= 0 && nz !== 0;
  }
  return condition & 1 ? !result : result;
}

export class Thumb {
  /**
   * @param {import('rp2040js').RP2040} mcu
   * @param {import('./flash-cache.mjs').FlashCache} cache
   */
  constructor(mcu, cache) {
    this.core = mcu.core;
    this.cache = cache;
    this.usb8 = mcu.usbDPRAM;
    this.stop = Stop.BUDGET;
    /** Stop after each call through a register. */
    this.watchCalls = false;
    /** Stop after a return to this address. */
    this.watchedReturn = -1;
  }

  /**
   * @param {number} budget Cycles, below 2**30. The last instruction may go past it.
   * @returns {number} The cycles taken.
   */
  run(budget) {
    const { core, cache } = this;
    budget |= 0;
    let pc = r[15] & ~1;
    let nz = core.Z ? 0 : core.N ? -1 : 1;
    let c = core.C ? 1 : 0;
    let v = core.V ? -1 : 0;
    let cycles = 0;
    let fetchedLine = -1;
    let stop = Stop.BUDGET;

    running: while (cycles < budget) {
      let op;
      if (pc >= RAM) {
        op = ram16[(pc - RAM) >> 1];
      } else if (pc >= FLASH) {
        if (pc >> 3 !== fetchedLine) {
          fetchedLine = pc >> 3;
          cycles = (cycles + cache.touch(pc)) | 0;
        }
        op = flash16[(pc - FLASH) >> 1];
      } else {
        op = rom16[pc >> 1];
      }
      let next = (pc + 2) | 0;

      // Leaving `other` hands the instruction over, `access` goes on to its load or store.
      other: {
        let kind, address, target = op & 7;
        access: {
          switch (op >> 11) {
            case 0: { // LSLS, MOVS
              const a = r[(op >> 3) & 7], n = (op >> 6) & 31;
              if (n !== 0) c = (a >>> (32 - n)) & 1;
              r[target] = nz = a << n;
              break;
            }
            case 1: { // LSRS
              const a = r[(op >> 3) & 7], n = (op >> 6) & 31;
              c = (a >>> ((n - 1) & 31)) & 1;
              r[target] = nz = n === 0 ? 0 : (a >>> n) | 0;
              break;
            }
            case 2: { // ASRS
              const a = r[(op >> 3) & 7], n = (op >> 6) & 31;
              c = (a >>> ((n - 1) & 31)) & 1;
              r[target] = nz = a >> (n === 0 ? 31 : n);
              break;
            }
            case 3: { // ADDS, SUBS
              const a = r[(op >> 3) & 7], b = op & 0x400 ? (op >> 6) & 7 : r[(op >> 6) & 7];
              if (op & 0x200) {
                nz = (a - b) | 0; c = a >>> 0 >= b >>> 0 ? 1 : 0; v = (a ^ b) & (a ^ nz);
              } else {
                nz = (a + b) | 0; c = nz >>> 0 < a >>> 0 ? 1 : 0; v = (a ^ nz) & (b ^ nz);
              }
              r[target] = nz;
              break;
            }
            case 4: r[(op >> 8) & 7] = nz = op & 255; break; // MOVS
            case 5: case 7: { // CMP, SUBS
              const a = r[(op >> 8) & 7], b = op & 255;
              nz = (a - b) | 0; c = a >>> 0 >= b ? 1 : 0; v = a & ~nz;
              if (op & 0x1000) r[(op >> 8) & 7] = nz;
              break;
            }
            case 6: { // ADDS
              const a = r[(op >> 8) & 7];
              r[(op >> 8) & 7] = nz = (a + (op & 255)) | 0;
              c = nz >>> 0 < a >>> 0 ? 1 : 0; v = ~a & nz;
              break;
            }
            case 8:
              if ((op & 0x400) === 0) {
                const a = r[target], b = r[(op >> 3) & 7], n = b & 255;
                switch ((op >> 6) & 15) {
                  case 0: r[target] = nz = a & b; break;
                  case 1: r[target] = nz = a ^ b; break;
                  case 2:
                    if (n !== 0) c = n > 32 ? 0 : (a >>> (32 - n)) & 1;
                    r[target] = nz = n > 31 ? 0 : a << n;
                    break;
                  case 3:
                    if (n !== 0) c = n > 32 ? 0 : (a >>> (n - 1)) & 1;
                    r[target] = nz = n > 31 ? 0 : (a >>> n) | 0;
                    break;
                  case 4:
                    if (n !== 0) c = (a >> (n > 32 ? 31 : n - 1)) & 1;
                    r[target] = nz = a >> (n > 31 ? 31 : n);
                    break;
                  case 5: case 6: { // ADCS, SBCS
                    const addend = op & 0x40 ? b : ~b;
                    r[target] = nz = (a + addend + c) | 0;
                    v = (a ^ nz) & (addend ^ nz);
                    c = ((a & addend) | ((a | addend) & ~nz)) >>> 31;
                    break;
                  }
                  case 7:
                    r[target] = nz = (a >>> n) | (a << (32 - n));
                    if (n !== 0) c = nz >>> 31;
                    break;
                  case 8: nz = a & b; break;
                  case 9: r[target] = nz = (0 - b) | 0; c = b === 0 ? 1 : 0; v = b & nz; break;
                  case 10: nz = (a - b) | 0; c = a >>> 0 >= b >>> 0 ? 1 : 0; v = (a ^ b) & (a ^ nz); break;
                  case 11: nz = (a + b) | 0; c = nz >>> 0 < a >>> 0 ? 1 : 0; v = (a ^ nz) & (b ^ nz); break;
                  case 12: r[target] = nz = a | b; break;
                  case 13: r[target] = nz = Math.imul(a, b); break;
                  case 14: r[target] = nz = a & ~b; break;
                  default: r[target] = nz = ~b;
                }
              } else { // ADD, CMP, MOV, BX and BLX, on any register
                const source = (op >> 3) & 15, form = (op >> 8) & 3;
                const b = source === 15 ? (pc + 4) | 0 : r[source];
                target |= (op >> 4) & 8;
                if (form === 3) {
                  if (b < 0) break other;
                  if (op & 0x80) r[14] = next | 1;
                  next = b & ~1;
                  cycles++;
                  if (op & 0x80 ? this.watchCalls : next === this.watchedReturn) {
                    stop = op & 0x80 ? Stop.CALL : Stop.RETURN;
                    budget = 0;
                  }
                } else if (form === 1) {
                  const a = r[target];
                  nz = (a - b) | 0; c = a >>> 0 >= b >>> 0 ? 1 : 0; v = (a ^ b) & (a ^ nz);
                } else if (target === 15) {
                  next = (form === 0 ? pc + 4 + b : b) & ~1;
                  cycles++;
                } else {
                  r[target] = (form === 0 ? r[target] + b : b) & (target === 13 ? ~3 : -1);
                }
              }
              break;
            case 9:
              kind = LDR; target = (op >> 8) & 7; address = ((pc + 4) & ~3) + ((op & 255) << 2);
              break access;
            case 10: case 11:
              kind = (op >> 9) & 7; address = r[(op >> 3) & 7] + r[(op >> 6) & 7];
              break access;
            case 12: kind = STR; address = r[(op >> 3) & 7] + ((op >> 4) & 124); break access;
            case 13: kind = LDR; address = r[(op >> 3) & 7] + ((op >> 4) & 124); break access;
            case 14: kind = STRB; address = r[(op >> 3) & 7] + ((op >> 6) & 31); break access;
            case 15: kind = LDRB; address = r[(op >> 3) & 7] + ((op >> 6) & 31); break access;
            case 16: kind = STRH; address = r[(op >> 3) & 7] + ((op >> 5) & 62); break access;
            case 17: kind = LDRH; address = r[(op >> 3) & 7] + ((op >> 5) & 62); break access;
            case 18: kind = STR; target = (op >> 8) & 7; address = r[13] + ((op & 255) << 2); break access;
            case 19: kind = LDR; target = (op >> 8) & 7; address = r[13] + ((op & 255) << 2); break access;
            case 20: r[(op >> 8) & 7] = ((pc + 4) & ~3) + ((op & 255) << 2); break;
            case 21: r[(op >> 8) & 7] = r[13] + ((op & 255) << 2); break;
            case 22: case 23: {
              const form = (op >> 8) & 15, count = BIT_COUNT[op & 511];
              if (form === 0) {
                r[13] += op & 0x80 ? -((op & 127) << 2) : (op & 127) << 2;
              } else if (form === 2) { // SXTH, SXTB, UXTH, UXTB
                const n = op & 0x40 ? 24 : 16, a = r[(op >> 3) & 7] << n;
                r[target] = op & 0x80 ? a >>> n : a >> n;
              } else if (form >> 1 === 2) { // PUSH
                let at = ((r[13] - RAM) >> 2) - count;
                if (at < 0 || at + count > RAM_BYTES / 4) break other;
                r[13] -= count << 2;
                for (let i = 0, list = op & 255; list !== 0; i++, list >>= 1) if (list & 1) ram32[at++] = r[i];
                if (op & 256) ram32[at] = r[14];
                cycles += count;
              } else if (form >> 1 === 6) { // POP
                let at = (r[13] - RAM) >> 2;
                if (at < 0 || at + count > RAM_BYTES / 4) break other;
                if (op & 256) {
                  if (ram32[at + count - 1] < 0) break other;
                  next = ram32[at + count - 1] & ~1;
                  cycles += 2;
                  if (next === this.watchedReturn) {
                    stop = Stop.RETURN;
                    budget = 0;
                  }
                }
                for (let i = 0, list = op & 255; list !== 0; i++, list >>= 1) if (list & 1) r[i] = ram32[at++];
                r[13] += count << 2;
                cycles += count;
              } else {
                break other;
              }
              break;
            }
            case 24: case 25: { // STMIA, LDMIA
              const base = (op >> 8) & 7, count = BIT_COUNT[op & 255];
              let at = (r[base] - RAM) >> 2;
              if (at < 0 || at + count > RAM_BYTES / 4 || r[base] & 3) break other;
              for (let i = 0, list = op & 255; list !== 0; i++, list >>= 1) {
                if ((list & 1) === 0) continue;
                if (op & 0x800) r[i] = ram32[at++];
                else ram32[at++] = r[i];
              }
              if ((op & 0x800) === 0 || ((op >> base) & 1) === 0) r[base] += count << 2;
              cycles += count;
              break;
            }
            case 26: case 27:
              if ((op & 0xe00) === 0xe00) break other;
              if (holds((op >> 8) & 15, nz, c, v)) {
                next = (pc + 4 + ((op << 24) >> 23)) | 0;
                cycles++;
              }
              break;
            case 28: next = (pc + 4 + ((op << 21) >> 20)) | 0; cycles++; break;
            case 30: { // BL
              if (pc < FLASH) break other;
              const low = pc >= RAM ? ram16[(next - RAM) >> 1] : flash16[(next - FLASH) >> 1];
              if (low >> 11 !== 31) break other;
              r[14] = (pc + 4) | 1;
              next = (pc + 4 + ((op << 21) >> 9) + ((low & 0x7ff) << 1)) | 0;
              cycles += 2;
              break;
            }
            default: break other;
          }
          pc = next;
          cycles++;
          continue running;
        }

        address |= 0;
        if ((address & ALIGNMENT[kind]) !== 0) break other;
        const offset = (address - RAM) | 0;
        const inRam = offset >>> 0 < RAM_BYTES;
        if (inRam && kind === LDR) {
          r[target] = ram32[offset >> 2];
        } else if (kind > STRB) {
          let word;
          if (inRam) {
            word = ram32[offset >> 2];
          } else if ((address - FLASH) >>> 0 < FLASH_BYTES) {
            cycles = (cycles + cache.touch(address)) | 0;
            word = flash32[(address - FLASH) >> 2];
          } else if (address >>> 0 < ROM_BYTES) {
            word = rom32[address >> 2];
          } else {
            break other;
          }
          word >>= (address & 3) << 3;
          if (kind === LDRB) word &= 255;
          else if (kind === LDRH) word &= 0xffff;
          else if (kind === LDRSB) word = (word << 24) >> 24;
          else if (kind === LDRSH) word = (word << 16) >> 16;
          r[target] = word;
        } else if (inRam) {
          if (kind === STR) ram32[offset >> 2] = r[target];
          else if (kind === STRH) ram16[offset >> 1] = r[target];
          else ram8[offset] = r[target];
        } else if (kind === STRB && address >= USB_RAM + USB_BUFFERS && address < USB_RAM + USB_RAM_BYTES) {
          this.usb8[address - USB_RAM] = r[target];
        } else {
          break other;
        }
        pc = next;
        cycles += 2;
        continue running;
      }
      stop = Stop.OTHER;
      break;
    }

    r[15] = pc;
    core.N = nz < 0;
    core.Z = nz === 0;
    core.C = c !== 0;
    core.V = v < 0;
    this.stop = stop;
    return cycles;
  }
}

// The flash chip, which keeps its contents through a reset. rp2040js cannot write to it, so the
// boot ROM's routines for that are replaced by breakpoints.

const SECTOR_BYTES = 4096, PAGE_BYTES = 256;
// Typical of the Pico's W25Q16JV.
const ERASE_US = 45_000, PROGRAM_US = 400;

const FUNCTION_TABLE = 0x14;
const ROUTINES = ['RE', 'RP'];
const ERASE = 1, PROGRAM = 2;
const BKPT = 0xbe00, BX_LR = 0x4770;

/** @param {Buffer} rom */
export function patchedRom(rom) {
  const copy = Buffer.from(Uint8Array.from(rom).buffer);
  for (let entry = copy.readUInt16LE(FUNCTION_TABLE); copy.readUInt16LE(entry); entry += 4) {
    const code = ROUTINES.indexOf(copy.toString('latin1', entry, entry + 2)) + ERASE;
    if (code < ERASE) continue;
    const address = copy.readUInt16LE(entry + 2) & ~1;
    copy.writeUInt16LE(BKPT | code, address);
    copy.writeUInt16LE(BX_LR, address + 2);
  }
  return new Uint32Array(copy.buffer);
}

/** @param {number} code Of a breakpoint. */
export function isFlashWrite(code) {
  return code === ERASE || code === PROGRAM;
}

/**
 * Do what the ROM's routine was called for.
 * @param {import('rp2040js').RP2040} mcu
 * @param {number} code
 * @param {boolean} torn Stop half way, as when the power fails.
 * @returns {number} The time that it takes, in µs.
 */
export function writeFlash(mcu, code, torn) {
  const [offset, second, third] = mcu.core.registers;
  const bytes = code === ERASE ? second : third;
  const written = torn ? bytes >> 1 : bytes;
  if (code === ERASE) {
    mcu.flash.fill(0xff, offset, offset + written);
    return (bytes / SECTOR_BYTES) * ERASE_US;
  }
  for (let at = 0; at < written; at++) mcu.flash[offset + at] &= mcu.readUint8(second + at);
  return (bytes / PAGE_BYTES) * PROGRAM_US;
}

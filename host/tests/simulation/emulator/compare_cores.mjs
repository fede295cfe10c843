// Runs every 16-bit instruction, and some calls, on the fast interpreter and on rp2040js's core from
// the same random states. Prints how many ran, and those whose outcomes differ.
// The argument is the folder of the installed scripts.

import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';

const folder = `${pathToFileURL(process.argv[2])}/`;
const { RP2040 } = createRequire(folder)('rp2040js');
const { Stop, Thumb } = await import(`${folder}thumb.mjs`);
const { FlashCache } = await import(`${folder}flash-cache.mjs`);
const { RAM, lendStorage } = await import(`${folder}storage.mjs`);

const ROUNDS = 6;
// Small, so that comparing it is quick. Every address that an instruction forms lies in it.
const WINDOW_BYTES = 2048;
const EDGES = [0, 1, 31, 32, 33, 255, 256, -1, 0x7fffffff, -0x80000000];

let seed = 1;
const random = () => (seed = (Math.imul(seed, 1664525) + 1013904223) | 0) ^ (seed >>> 15);
const operand = () => (random() & 1 ? random() : EDGES[(random() >>> 4) % EDGES.length]);

const [fast, reference] = [new RP2040(), new RP2040()];
lendStorage(fast);
const thumb = new Thumb(fast, new FlashCache());
const contents = Uint8Array.from({ length: WINDOW_BYTES }, () => random() & 0x7f);
const memories = [fast, reference].map((mcu) => Buffer.from(mcu.sram.buffer, 0, WINDOW_BYTES));

/** @param {number} op */
function registersFor(op) {
  const registers = Array.from({ length: 16 }, operand);
  if (op >> 12 >= 5 && op >> 12 <= 8) registers[(op >> 3) & 7] = RAM + 256 + (random() & 255);
  if (op >> 12 === 5) registers[(op >> 6) & 7] = random() & 127;
  if (op >> 12 === 12) registers[(op >> 8) & 7] = RAM + 256;
  registers[13] = RAM + 512;
  registers[15] = RAM + 64 + (random() & 2);
  return registers;
}

/**
 * What the architecture leaves unpredictable, with the PC or a stray bit, and an STMIA of its own
 * base, which rp2040js wrongly does not advance.
 * @param {number} op
 */
function skipped(op) {
  if (op >> 11 === 24 && (op & 255) >> ((op >> 8) & 7) & 1) return true;
  const usesPc = (op & 0x78) === 0x78 || (op & 0x87) === 0x87;
  return (op >> 8 === 0x45 && usesPc) || (op >> 8 === 0x47 && (usesPc || (op & 7) !== 0 || op === 0x47f0));
}

let ran = 0;
const differing = new Set();
for (let op = 0; op < 0x10000; op++) {
  for (let round = 0; round < ROUNDS && !skipped(op); round++) {
    const registers = registersFor(op), second = 0xf800 | (random() & 0x7ff);
    const flags = (random() & 0x30000000) | [0, 1 << 30, 1 << 31][round % 3];
    [fast, reference].forEach((mcu, index) => {
      memories[index].set(contents);
      memories[index].writeUInt32LE((op | (second << 16)) >>> 0, registers[15] - RAM);
      mcu.core.registers.set(registers);
      mcu.core.APSR = flags;
    });
    const cycles = thumb.run(1);
    if (thumb.stop === Stop.OTHER) continue;
    ran++;
    // rp2040js charges nothing for the LR of a PUSH or the PC of a POP. Arm's manual does.
    const expected = reference.core.executeInstruction() + ((op & 0xf700) === 0xb500 ? 1 : 0);
    const [mine, theirs] = [fast, reference].map(({ core }) => `${core.registers} ${core.APSR}`);
    if (mine !== theirs || cycles !== expected || !memories[0].equals(memories[1])) differing.add(op.toString(16));
  }
}
console.log(JSON.stringify({ ran, differing: [...differing] }));

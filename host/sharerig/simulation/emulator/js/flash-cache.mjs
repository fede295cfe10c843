// The RP2040's cache in front of the flash: 16 KiB, two ways, lines of 8 bytes.

const SETS = 1024;
// Of each set, the line used last and then the other one.
const lines = new Int32Array(2 * SETS);

export class FlashCache {
  constructor() {
    this.misses = 0;
    this.missCycles = 0;
    this.flush();
  }

  /**
   * @param {number} address
   * @returns {number} The cycles that the access waits.
   */
  touch(address) {
    const line = address >> 3;
    const newer = (line & (SETS - 1)) << 1;
    if (lines[newer] === line) return 0;
    const hit = lines[newer + 1] === line;
    lines[newer + 1] = lines[newer];
    lines[newer] = line;
    if (hit) return 0;
    this.misses++;
    return this.missCycles;
  }

  flush() {
    lines.fill(-1);
  }
}

/** Draws thinned data: each column as a bar from its least to its greatest value. */

import { COLOURS } from "./pen.js";

/** @typedef {import("./messages.js").Traces} Traces */
/** @typedef {import("./pen.js").Pen} Pen */

export const GAP_COLOUR = "rgba(198, 42, 31, 0.22)";
const LINE_PX = 1.5;

/**
 * Each column reaches to the one before it, unless a sample between the two is missing.
 * @param {Pen} pen
 * @param {Traces} traces
 * @param {import("./messages.js").Band} band
 * @param {{colour: string, bridgeS: number}} style values up to `bridgeS` apart are neighbours
 */
export function drawBand(pen, traces, { low, high }, { colour, bridgeS }) {
  const { context } = pen;
  const half = (LINE_PX * pen.pixel) / 2;
  const edge = (/** @type {number} */ at) => pen.x(traces.start_s + at * traces.column_s);
  const reach = 1 + Math.ceil(bridgeS / traces.column_s);
  context.fillStyle = colour;
  let [before, beforeTop, beforeBottom] = [-Infinity, 0, 0];
  for (let at = 0; at < low.length; at++) {
    const [top, bottom] = [pen.y(high[at] ?? NaN), pen.y(low[at] ?? NaN)];
    if (traces.gap[at]) before = -Infinity;
    if (Number.isNaN(top)) continue;
    const joined = at - before <= reach;
    // Whole pixels: upright bars are then sharp, and far cheaper to draw than a jagged path.
    const left = Math.round(edge(at));
    const right = Math.max(Math.round(edge(at + 1)), left + 1);
    if (joined && at - before > 1) {
      const from = Math.round(edge(before + 1));
      context.fillRect(from, beforeTop - half, left - from, beforeBottom - beforeTop + 2 * half);
    }
    const upper = joined ? Math.min(top, beforeBottom) : top;
    const lower = joined ? Math.max(bottom, beforeTop) : bottom;
    context.fillRect(left, upper - half, right - left, lower - upper + 2 * half);
    [before, beforeTop, beforeBottom] = [traces.gap[at] ? -Infinity : at, top, bottom];
  }
}

/**
 * However short a gap is, it gets two pixels.
 * @param {Pen} pen
 * @param {Traces} traces
 */
export function drawGaps(pen, { gap, start_s, column_s }) {
  pen.context.fillStyle = GAP_COLOUR;
  for (let first = gap.indexOf(1); first >= 0;) {
    const found = gap.indexOf(0, first);
    const end = found < 0 ? gap.length : found;
    const [left, right] = [pen.x(start_s + first * column_s), pen.x(start_s + end * column_s)];
    pen.context.fillRect(left, pen.box.top, Math.max(right - left, 2 * pen.pixel), pen.box.height);
    first = gap.indexOf(1, end);
  }
}

/**
 * Steps, notes and faults. Where labels would meet, a fault's is kept, or else the newest.
 * @param {Pen} pen
 * @param {Traces} traces
 * @param {number | null} labelsAt the height of the labels, if they are wanted
 */
export function drawMarks(pen, { marks }, labelsAt) {
  /** @type {[left: number, right: number][]} */
  const taken = [];
  const faultsLast = [...marks].sort((a, b) => +(a.kind === "fault") - +(b.kind === "fault"));
  for (const { time_s, kind, name } of faultsLast.reverse()) {
    const colour = kind === "fault" ? COLOURS.red : COLOURS.grey;
    pen.upright(time_s, { colour, width: 1, dashed: true });
    const label = { step: `step ${name}`, fault: name }[kind] ?? kind;
    const [left, right] = [pen.x(time_s), pen.x(time_s) + 7 * pen.pixel * label.length];
    if (labelsAt === null || taken.some(([from, to]) => left < to && from < right)) continue;
    taken.push([left, right]);
    pen.text(label, time_s, labelsAt, { colour, backed: true });
  }
}

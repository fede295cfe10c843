/** A uPlot that fills its element, and legends. */

import { fill, make } from "./dom.js";
import { brief } from "./format.js";
import { COLOURS, FONT, Pen } from "./pen.js";

/** @typedef {[number, number]} Range */
/** @typedef {{label: string, colour: string, shape?: string}} Key */

/** @type {typeof import("uplot")} */
const uPlot = Reflect.get(window, "uPlot");

export class Plot {
  /** @type {Range} */
  x = [0, 1];
  /** @type {Range} */
  y = [0, 1e-6];

  /**
   * @param {HTMLElement} element
   * @param {(pen: Pen) => void} paint
   * @param {object} options
   * @param {import("uplot").Axis} [options.xAxis]
   * @param {import("uplot").Axis} [options.yAxis]
   * @param {(x: number | null) => void} [options.hover] gives the plot a cursor
   */
  constructor(element, paint, { xAxis, yAxis, hover }) {
    /** @type {import("uplot").Axis} */
    const axis = {
      font: `11px ${FONT}`,
      labelFont: `11px ${FONT}`,
      labelSize: 14,
      stroke: COLOURS.grey,
      grid: { stroke: "#e9ecf0", width: 1 },
      ticks: { show: false },
      gap: 4,
      values: (_, ticks) => ticks.map((tick) => brief(tick)),
    };
    this.chart = new uPlot(
      {
        width: 100,
        height: 100,
        padding: [6, 14, xAxis?.size === 0 ? 6 : 0, 0],
        legend: { show: false },
        cursor: {
          show: Boolean(hover),
          y: false,
          points: { show: false },
          drag: { x: false, y: false },
          sync: { key: "time" },
        },
        scales: { x: { time: false, range: () => this.x }, y: { range: () => this.y } },
        axes: [
          { ...axis, size: 20, space: 50, ...xAxis },
          { ...axis, size: 50, space: 13, ...yAxis },
        ],
        series: [{}, { paths: () => null, points: { show: false } }],
        hooks: {
          draw: [(chart) => new Pen(chart, this.x, this.y).use(paint)],
          setCursor: [
            (chart) => {
              const left = chart.cursor.left ?? -1;
              hover?.(left < 0 ? null : chart.posToVal(left, "x"));
            },
          ],
        },
      },
      [this.x, this.y],
      element,
    );
    new ResizeObserver(() => {
      const [width, height] = [element.clientWidth, element.clientHeight];
      if (width && height) this.chart.setSize({ width, height });
    }).observe(element);
  }

  /** The width of the plotting area, in CSS pixels. */
  get widthPx() {
    return this.chart.bbox.width / uPlot.pxRatio;
  }

  redraw() {
    this.chart.setData([this.x, this.y]);
  }

  /**
   * Let the y axis take in all of these values. It keeps still while they fit it well enough.
   * @param {Float32Array[]} arrays
   * @param {number} leastSpan
   */
  fit(arrays, leastSpan) {
    let [low, high] = [Infinity, -Infinity];
    for (const values of arrays) {
      for (const value of values) {
        if (value < low) low = value;
        if (value > high) high = value;
      }
    }
    if (low > high) low = high = 0;
    const span = Math.max(high - low, leastSpan);
    if (low >= this.y[0] && high <= this.y[1] && this.y[1] - this.y[0] <= 2 * span) {
      if (this.y[1] - this.y[0] >= span) return;
    }
    const [middle, half] = [(low + high) / 2, 0.58 * span];
    const bottom = low >= 0 ? Math.max(middle - half, -0.08 * span) : middle - half;
    this.y = [bottom, bottom + 2 * half];
  }
}

/** @param {Key} key */
export function legendKey({ label, colour, shape = "" }) {
  const element = make("span", `key ${shape}`, label);
  element.style.setProperty("--colour", colour);
  return element;
}

/**
 * @param {HTMLElement} element
 * @param {Key[]} keys
 */
export function showLegend(element, keys) {
  fill(element, keys, legendKey);
}

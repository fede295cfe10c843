/** Draws on a plot in the units of its axes. */

/** @typedef {{colour: string, width?: number, dashed?: boolean}} Stroke */

export const COLOURS = {
  blue: "#0072b2",
  orange: "#d55e00",
  green: "#008a64",
  sky: "#a9d7f5",
  ink: "#1c232b",
  grey: "#56606c",
  red: "#c62a1f",
};
export const FONT = '-apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif';

export class Pen {
  /**
   * @param {import("uplot")} chart
   * @param {[number, number]} xs
   * @param {[number, number]} ys
   */
  constructor(chart, xs, ys) {
    const { left, top, width, height } = (this.box = chart.bbox);
    this.context = chart.ctx;
    this.pixel = devicePixelRatio;
    this.x = (/** @type {number} */ x) => left + (width * (x - xs[0])) / (xs[1] - xs[0]);
    this.y = (/** @type {number} */ y) => top + (height * (ys[1] - y)) / (ys[1] - ys[0]);
  }

  /** @param {(pen: Pen) => void} paint */
  use(paint) {
    const { context, box } = this;
    context.save();
    context.beginPath();
    context.rect(box.left, box.top, box.width + this.pixel, box.height);
    context.clip();
    paint(this);
    context.restore();
  }

  /**
   * NaN breaks the line.
   * @param {ArrayLike<number>} xs
   * @param {ArrayLike<number>} ys
   * @param {Stroke} stroke
   */
  line(xs, ys, stroke) {
    this.#trace(xs, ys);
    this.#stroke(stroke);
  }

  /**
   * @param {ArrayLike<number>} xs
   * @param {ArrayLike<number>} ys
   * @param {string} colour
   */
  area(xs, ys, colour) {
    this.#trace(xs, ys);
    this.context.fillStyle = colour;
    this.context.fill();
  }

  /**
   * @param {number} x
   * @param {Stroke} stroke
   */
  upright(x, stroke) {
    this.context.beginPath();
    this.context.moveTo(this.x(x), this.box.top);
    this.context.lineTo(this.x(x), this.box.top + this.box.height);
    this.#stroke(stroke);
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {number} radiusPx
   * @param {string} colour
   */
  dot(x, y, radiusPx, colour) {
    this.context.beginPath();
    this.context.arc(this.x(x), this.y(y), radiusPx * this.pixel, 0, 2 * Math.PI);
    this.context.fillStyle = colour;
    this.context.fill();
  }

  /**
   * The text hangs below the point, a little to its side. Left-aligned, it can be `backed` in white.
   * @param {string} text
   * @param {number} x
   * @param {number} y
   * @param {{colour?: string, align?: "left" | "center" | "right", backed?: boolean}} [style]
   */
  text(text, x, y, { colour = COLOURS.grey, align = "left", backed = false } = {}) {
    const { context, pixel } = this;
    context.font = `${11 * pixel}px ${FONT}`;
    context.textAlign = align;
    context.textBaseline = "top";
    if (backed) {
      context.fillStyle = "#fff";
      const width = context.measureText(text).width + 6 * pixel;
      context.fillRect(this.x(x) + pixel, this.y(y), width, 15 * pixel);
    }
    context.fillStyle = colour;
    const aside = { left: 4, center: 0, right: -4 }[align];
    context.fillText(text, this.x(x) + aside * pixel, this.y(y) + 3 * pixel);
  }

  /**
   * @param {ArrayLike<number>} xs
   * @param {ArrayLike<number>} ys
   */
  #trace(xs, ys) {
    this.context.beginPath();
    let drawing = false;
    for (let at = 0; at < xs.length; at++) {
      const [x, y] = [this.x(xs[at] ?? NaN), this.y(ys[at] ?? NaN)];
      if (drawing) this.context.lineTo(x, y);
      else this.context.moveTo(x, y);
      drawing = !Number.isNaN(y);
    }
  }

  /** @param {Stroke} stroke */
  #stroke({ colour, width = 1.5, dashed = false }) {
    const { context, pixel } = this;
    context.strokeStyle = colour;
    context.lineWidth = width * pixel;
    context.lineJoin = "round";
    context.setLineDash(dashed ? [5 * pixel, 4 * pixel] : []);
    context.stroke();
  }
}

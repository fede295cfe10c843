/** The scrolling plots. */

import { GAP_COLOUR, drawBand, drawGaps, drawMarks } from "./bands.js";
import { Choice, button, byId, make, write } from "./dom.js";
import { fixed } from "./format.js";
import { COLOURS } from "./pen.js";
import { Plot, legendKey } from "./plot.js";

/** @typedef {import("./messages.js").Traces} Traces */
/** @typedef {{band: string, colour: string, label?: string, cell?: string}} Line */
/** @typedef {{title: string, unit: string, digits: number, span: number, lines: Line[]}} Kind */

const { blue, orange, green, sky } = COLOURS;

/**
 * `span` is the least that an axis shows, so that noise does not look like an event.
 * @type {Kind[]}
 */
const KINDS = [
  {
    title: "Speed",
    unit: "m/s",
    digits: 3,
    span: 0.5,
    lines: [{ band: "speed_m_s", colour: blue }],
  },
  {
    title: "Frequency",
    unit: "Hz",
    digits: 3,
    span: 0.5,
    lines: [
      { band: "turn_frequency_hz", colour: blue, label: "each turn" },
      { band: "target_frequency_hz", colour: orange, label: "target" },
    ],
  },
  {
    title: "Phase error",
    unit: "°",
    digits: 2,
    span: 2,
    lines: [
      { band: "phase_error_deg", colour: sky, label: "within the turn" },
      { band: "turn_phase_error_deg", colour: blue, label: "mean of the turn" },
    ],
  },
  {
    title: "Amplitude",
    unit: "mm",
    digits: 2,
    span: 4,
    lines: [{ band: "amplitude_mm", colour: blue }],
  },
  {
    title: "Forces",
    unit: "N",
    digits: 0,
    span: 200,
    lines: [
      { band: "rod_force_n", colour: blue, label: "rod", cell: "rod" },
      { band: "draft_n", colour: orange, label: "draft", cell: "draft" },
    ],
  },
  {
    title: "Normal force",
    unit: "N",
    digits: 0,
    span: 50,
    lines: [{ band: "normal_force_n", colour: green, cell: "normal" }],
  },
];
// An HX711 gives as few as ten values a second.
const HX711_PERIOD_S = 0.11;

export class Strips {
  /** @type {Strip[]} */
  #strips = [];
  #window = new Choice("window", () => this.#hold(false));
  held = false;

  constructor() {
    button("hold").onclick = () => this.#hold(!this.held);
  }

  /** @param {import("./messages.js").About} about */
  setUp(about) {
    if (this.#strips.length) return;
    const kinds = KINDS.map((kind) => ({
      ...kind,
      lines: kind.lines.filter(({ cell }) => !cell || about.cells.includes(cell)),
    })).filter(({ lines }) => lines.length);
    this.#strips = kinds.map(
      (kind, at) => new Strip(kind, about, { first: at === 0, last: at === kinds.length - 1 }),
    );
  }

  /** What to ask the server for. */
  get look() {
    const widthPx = Math.round(this.#strips[0]?.plot.widthPx ?? 0);
    const columns = this.held || document.hidden ? 0 : Math.min(Math.max(widthPx, 0), 2000);
    return { window_s: Number(this.#window.value), columns };
  }

  /** @param {Traces} traces */
  show(traces) {
    if (this.held) return;
    for (const strip of this.#strips) strip.show(traces, Number(this.#window.value));
  }

  /** @param {boolean} held */
  #hold(held) {
    this.held = held;
    button("hold").ariaPressed = String(held);
    write("hold", held ? "Held" : "Hold");
  }
}

class Strip {
  /** @type {Traces | undefined} */
  #traces;
  #reading = make("span", "");
  #gapKey = legendKey({ label: "samples missing", colour: GAP_COLOUR, shape: "area" });

  /**
   * @param {Kind} kind
   * @param {import("./messages.js").About} about
   * @param {{first: boolean, last: boolean}} place
   */
  constructor(kind, about, { first, last }) {
    this.kind = kind;
    this.about = about;
    this.first = first;
    const keys = kind.lines.flatMap(({ label, colour }) =>
      label ? legendKey({ label, colour }) : [],
    );
    if (first) keys.push(this.#gapKey);
    const title = make("span", "", make("b", "", kind.title), `, ${kind.unit}`);
    const area = make("div", "plot");
    const tall = kind.lines.some(({ cell }) => cell) ? " tall" : "";
    const legend = make("p", "legend", title, ...keys, this.#reading);
    byId("strips").append(make("div", `strip${tall}`, legend, area));
    this.plot = new Plot(area, (pen) => this.#paint(pen), {
      xAxis: last
        ? {
            space: 60,
            values: (_, ticks) => ticks.map((s) => `${+s.toFixed(2)} s`.replace("-", "−")),
          }
        : { space: 60, size: 0, values: () => [] },
      hover: (x) => this.#read(x),
    });
  }

  /**
   * A live plot counts back from now. A replay has the recording's time.
   * @param {Traces} traces
   * @param {number} windowS
   */
  show(traces, windowS) {
    const originS = this.about.replay ? 0 : traces.end_s;
    const endS = traces.end_s - originS;
    this.#traces = {
      ...traces,
      start_s: traces.start_s - originS,
      marks: traces.marks.map((mark) => ({ ...mark, time_s: mark.time_s - originS })),
    };
    const bands = this.kind.lines.flatMap(({ band }) => traces.bands[band] ?? []);
    this.#gapKey.hidden = !traces.gap.includes(1);
    this.plot.x = [endS - windowS, endS];
    this.plot.fit(
      bands.flatMap(({ low, high }) => [low, high]),
      this.kind.span,
    );
    this.plot.redraw();
  }

  /** @param {import("./pen.js").Pen} pen */
  #paint(pen) {
    const traces = this.#traces;
    if (!traces) return;
    drawGaps(pen, traces);
    for (const { band, colour, cell } of this.kind.lines) {
      const bridgeS = cell && this.about.adc === "hx711" ? HX711_PERIOD_S : 0;
      const values = traces.bands[band];
      if (values) drawBand(pen, traces, values, { colour, bridgeS });
    }
    drawMarks(pen, traces, this.first ? this.plot.y[1] : null);
  }

  /** @param {number | null} timeS under the pointer */
  #read(timeS) {
    const traces = this.#traces;
    if (this.first) write("cursor-time", timeS === null ? "" : `at ${fixed(timeS, 2)} s`);
    if (timeS === null || !traces) {
      write(this.#reading, "");
      return;
    }
    const at = Math.floor((timeS - traces.start_s) / traces.column_s);
    const texts = this.kind.lines.map(({ band }) => {
      const values = traces.bands[band];
      const [low, high] = [values?.low[at], values?.high[at]].map((v) =>
        fixed(v, this.kind.digits),
      );
      return low === high ? low : `${low} to ${high}`;
    });
    write(this.#reading, texts.join("  |  "), "reading");
  }
}

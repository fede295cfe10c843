/** The operating point over amplitude and frequency. */

import { byId, write } from "./dom.js";
import { fixed } from "./format.js";
import { COLOURS } from "./pen.js";
import { Plot, showLegend } from "./plot.js";

const SHADE = "rgba(86, 96, 108, 0.11)";
const TRAIL = "rgba(86, 96, 108, 0.3)";
const { blue, orange, green, red } = COLOURS;

export class RegimeMap {
  /** @type {import("./messages.js").About | undefined} */
  #about;
  /** @type {import("./messages.js").Readings | undefined} */
  #readings;
  #plot = new Plot(byId("map"), (pen) => this.#paint(pen), {
    xAxis: { label: "Amplitude, mm" },
    yAxis: { label: "Frequency, Hz", size: 42, space: 30 },
  });

  /**
   * @param {import("./messages.js").About} about
   * @param {import("./messages.js").Readings} readings
   */
  show(about, readings) {
    [this.#about, this.#readings] = [about, readings];
    const { amplitude_mm, top_hz } = about.map;
    this.#plot.x = [amplitude_mm[0] ?? 0, amplitude_mm.at(-1) ?? 1];
    this.#plot.y = [0, top_hz];
    this.#plot.redraw();
    const { figures, regime } = readings;
    write("map-remark", regime.vertical_throw_hz ? `at ${fixed(figures.speed_m_s, 2)} m/s` : "");
    showLegend(byId("map-legend"), [
      { label: "now", colour: orange, shape: "dot" },
      { label: "vertical throw", colour: blue },
      { label: "limits", colour: red },
      ...(figures.resonance_hz ? [{ label: "resonance", colour: green, shape: "dashed" }] : []),
    ]);
  }

  /** @param {import("./pen.js").Pen} pen */
  #paint(pen) {
    if (!this.#about || !this.#readings) return;
    const { map, stroke } = this.#about;
    const { figures, regime } = this.#readings;
    const [[left, right], top] = [this.#plot.x, map.top_hz];
    const outline = [...map.amplitude_mm, right, left];
    pen.area(outline, [...map.lift_off_hz, 0, 0], SHADE);
    pen.area(outline, [...map.long_flight_hz.map((hz) => Math.min(hz, top)), top, top], SHADE);
    pen.text("no throw", 0.75 * left + 0.25 * right, 0.2 * top);
    if ((map.long_flight_hz.at(-1) ?? top) < 0.88 * top) {
      pen.text("flight outlasts a turn", right, top, { align: "right" });
    }

    const reachable = [stroke.min_mm, ...map.amplitude_mm, stroke.max_mm].filter(
      (mm) => mm >= stroke.min_mm && mm <= stroke.max_mm,
    );
    pen.line(
      [stroke.min_mm, ...reachable, stroke.max_mm],
      [0, ...reachable.map((mm) => interpolate(map.limit_hz, (mm - left) / (right - left))), 0],
      { colour: red, width: 1 },
    );
    if (figures.resonance_hz) {
      const level = [figures.resonance_hz, figures.resonance_hz];
      pen.line([left, right], level, { colour: green, width: 1, dashed: true });
    }
    if (regime.vertical_throw_hz) {
      pen.line(map.amplitude_mm, regime.vertical_throw_hz, { colour: blue, width: 2 });
    }
    for (const [mm, hz] of regime.trail) pen.dot(mm, hz, 2, TRAIL);
    const now = regime.trail.at(-1);
    if (now && figures.frequency_hz !== null) {
      pen.dot(...now, 7, "#fff");
      pen.dot(...now, 5.5, orange);
    }
  }
}

/**
 * @param {Float32Array} values evenly spaced
 * @param {number} share of the way from the first to the last
 */
function interpolate(values, share) {
  const place = share * (values.length - 1);
  const [before = NaN, after = before] = values.subarray(Math.floor(place));
  return before + (after - before) * (place % 1);
}

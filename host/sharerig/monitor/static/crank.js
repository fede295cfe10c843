/** Force over crank angle for the last turns, with the release angle. */

import { Choice, byId } from "./dom.js";
import { count, fixed } from "./format.js";
import { COLOURS } from "./pen.js";
import { Plot, showLegend } from "./plot.js";

/** @type {Record<string, string>} */
const FORCE_COLOURS = {
  normal_force_n: COLOURS.green,
  rod_force_n: COLOURS.blue,
  draft_n: COLOURS.orange,
};
const EARLIER = "#c3cad2";

export class CrankPlot {
  /** @type {import("./messages.js").Crank | undefined} */
  #crank;
  #empty = "No whole turn yet";
  choice = new Choice("force");
  #plot = new Plot(byId("crank"), (pen) => this.#paint(pen), {
    xAxis: {
      splits: () => [0, 60, 120, 180, 240, 300, 360],
      values: (_, ticks) => ticks.map((tick) => `${tick}°`),
    },
    yAxis: { label: "Force, N", size: 42, space: 30 },
  });

  /** @param {import("./messages.js").About} about */
  setUp({ cells, adc }) {
    for (const each of this.choice.buttons) {
      each.hidden = !cells.some((cell) => each.value.startsWith(cell));
    }
    const offered = this.choice.buttons.filter((each) => !each.hidden).map((each) => each.value);
    if (offered[0] && !offered.includes(this.choice.value)) this.choice.value = offered[0];
    byId("force").hidden = !offered.length;
    if (!offered.length) this.#empty = "This rig has no load cell";
    else if (adc === "hx711") this.#empty = "An HX711 is too slow to follow a turn";
    this.resolved = offered.length > 0 && adc !== "hx711";
  }

  /** @param {import("./messages.js").Crank} crank */
  show(crank) {
    const curves = this.resolved ? crank.curves : [];
    this.#crank = { ...crank, curves };
    this.#plot.x = [0, 360];
    this.#plot.fit(
      curves.map((curve) => curve.force_n),
      50,
    );
    this.#plot.redraw();
    /** @type {import("./plot.js").Key[]} */
    const keys = [{ label: count(curves.length, "turn"), colour: this.#colour }];
    if (crank.release_deg !== null) {
      keys.push({ label: `release ${fixed(crank.release_deg, 1)}°`, colour: COLOURS.ink });
    }
    if (crank.model_release_deg !== null) {
      const label = `computed ${fixed(crank.model_release_deg, 1)}°`;
      keys.push({ label, colour: COLOURS.red, shape: "dashed" });
    }
    showLegend(byId("crank-legend"), curves.length ? keys : []);
  }

  get #colour() {
    return FORCE_COLOURS[this.#crank?.force ?? ""] ?? COLOURS.blue;
  }

  /** @param {import("./pen.js").Pen} pen */
  #paint(pen) {
    const [crank, [bottom, top]] = [this.#crank, this.#plot.y];
    if (!crank?.curves.length) {
      pen.text(this.#empty, 180, 0.4 * bottom + 0.6 * top, { align: "center" });
      return;
    }
    pen.line([0, 360], [0, 0], { colour: "#8a929c", width: 1 });
    for (const curve of crank.curves) {
      const last = curve === crank.curves.at(-1);
      const stroke = last ? { colour: this.#colour, width: 2 } : { colour: EARLIER, width: 1 };
      pen.line(curve.angle_deg, curve.force_n, stroke);
    }
    if (crank.release_deg !== null) {
      pen.upright(crank.release_deg, { colour: COLOURS.ink });
      pen.text("release", crank.release_deg, top, { colour: COLOURS.ink });
    } else {
      pen.text(`Release: ${crank.no_release}`, 360, top, { align: "right" });
    }
    if (crank.model_release_deg !== null) {
      pen.upright(crank.model_release_deg, { colour: COLOURS.red, width: 1, dashed: true });
    }
  }
}

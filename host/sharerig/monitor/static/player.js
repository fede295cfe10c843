/** The controls of a replay. */

import { attempt } from "./attempt.js";
import { button, byId, fill, input, make, select, write } from "./dom.js";
import { duration } from "./format.js";

export class Player {
  #connection;
  #playing = false;
  #dragging = false;
  #durationS = 0;

  /** @param {import("./connection.js").Connection} connection */
  constructor(connection) {
    this.#connection = connection;
    button("play").onclick = () => (this.#playing ? connection.stop() : this.#play(true));
    select("replay-speed").onchange = () => this.#play(this.#playing);
    const slider = input("position");
    slider.oninput = () => this.seek(slider.valueAsNumber);
    slider.onpointerdown = () => (this.#dragging = true);
    slider.onpointerup = slider.onpointercancel = () => (this.#dragging = false);
  }

  /** @param {NonNullable<import("./messages.js").About["replay"]>} replay */
  setUp({ file, started, duration_s, warnings }) {
    this.#durationS = duration_s;
    write("replay-file", file);
    write("replay-started", started ? `Recorded ${new Date(started).toLocaleString()}` : "");
    input("position").max = String(duration_s);
    fill(byId("replay-warnings"), warnings, (warning) => make("li", "", warning));
  }

  /** @param {NonNullable<import("./messages.js").State["replay"]>} replay */
  show({ at_s, playing, speed, trouble }) {
    this.#playing = playing;
    write("play", playing ? "Pause" : "Play");
    write("replay-time", `${duration(at_s)} of ${duration(this.#durationS)}`);
    if (trouble) write("replay-error", trouble);
    if (!this.#dragging) input("position").valueAsNumber = at_s;
    if (document.activeElement !== select("replay-speed")) {
      select("replay-speed").value = String(speed);
    }
  }

  /** @param {number} atS */
  seek(atS) {
    void attempt("replay-error", this.#connection.ask("seek", { at_s: Math.max(atS, 0) }));
  }

  /** @param {boolean} playing */
  #play(playing) {
    const speed = Number(select("replay-speed").value);
    void attempt("replay-error", this.#connection.ask("play", { playing, speed }));
  }
}

/** The setpoints, and arming. */

import { attempt } from "./attempt.js";
import { button, byId, form, write } from "./dom.js";

/** @typedef {import("./messages.js").Setpoint} Setpoint */

/** @type {Record<string, {hint: string, uses: string[]}>} */
const MODES = {
  frequency: { hint: "The frequency follows the speed.", uses: ["amplitude_mm"] },
  stroke: {
    hint: "Frequency and amplitude follow the speed.",
    uses: ["throw_number", "release_angle_deg"],
  },
  design: {
    hint: "The frequency for links set to suit the speed.",
    uses: ["amplitude_mm", "throw_number"],
  },
  manual: {
    hint: "The speed has no say in the frequency.",
    uses: ["frequency_hz", "amplitude_mm"],
  },
};

export class HandControls {
  /** @type {import("./messages.js").About | undefined} */
  #about;
  /** @type {Setpoint | null | undefined} */
  #held;
  #driving = false;
  #fields = [...form("hand").querySelectorAll("input"), ...form("hand").querySelectorAll("select")];

  /** @param {import("./connection.js").Connection} connection */
  constructor(connection) {
    form("hand").oninput = () => this.#showFields();
    // Enter changes a running rig's setpoint. It never arms.
    form("hand").onsubmit = (event) => {
      event.preventDefault();
      if (this.#driving) void attempt("hand-error", connection.ask("set", this.#setpoint()));
    };
    button("arm").onclick = () => {
      // So that a key that is pressed again stops the rig.
      button("stop").focus();
      void attempt("hand-error", connection.ask("arm", this.#setpoint()));
    };
  }

  /** @param {import("./messages.js").About} about */
  setUp(about) {
    if (!this.#about) this.#put({ amplitude_mm: about.stroke.amplitude_mm });
    this.#about = about;
    if (!about.stroke.adjustable) form("hand").querySelector("option[value=stroke]")?.remove();
    this.#showFields();
  }

  /**
   * @param {import("./messages.js").State} state
   * @param {{usable: boolean, startable: boolean}} rig
   */
  show(state, { usable, startable }) {
    // Another page may have changed it.
    if (state.setpoint && JSON.stringify(state.setpoint) !== JSON.stringify(this.#held)) {
      this.#put({ release_angle_deg: "", ...state.setpoint });
    }
    this.#held = state.setpoint;
    this.#driving = usable && !state.plan && ["probing", "running"].includes(state.status);
    button("arm").disabled = !startable;
    button("apply").disabled = !this.#driving;
    byId("hand-fields").toggleAttribute("disabled", Boolean(state.plan));
    this.#showFields();
  }

  /** @param {Setpoint} values */
  #put(values) {
    for (const field of this.#fields) {
      const value = values[field.name];
      if (field instanceof HTMLInputElement && typeof value === "boolean") field.checked = value;
      else if (value !== undefined) field.value = String(value);
    }
  }

  /** The values of the fields that this rig has a use for in the chosen mode, as typed. */
  #setpoint() {
    /** @type {Setpoint} */
    const all = {};
    for (const field of this.#fields) {
      const box = field instanceof HTMLInputElement && field.type === "checkbox";
      all[field.name] = box ? field.checked : field.value.trim();
    }
    const about = this.#about;
    const simulated = about?.target !== "serial";
    /** @type {Record<string, boolean | undefined>} */
    const possible = {
      amplitude_mm: about?.stroke.adjustable,
      release_angle_deg: about?.cells.includes("normal") && about.adc === "ads131m04",
      use_sensor: about?.speed_sensor,
      // A simulated carriage must be told its speed, also when the sensor measures it.
      speed_m_s: simulated || !all.use_sensor,
      in_soil: simulated,
    };
    const used = ["mode", "speed_m_s", "use_sensor", "in_soil"]
      .concat(MODES[String(all.mode)]?.uses ?? [])
      .filter((name) => !(name in possible) || possible[name]);
    return Object.fromEntries(Object.entries(all).filter(([name]) => used.includes(name)));
  }

  #showFields() {
    const setpoint = this.#setpoint();
    write("mode-hint", MODES[String(setpoint.mode)]?.hint ?? "");
    for (const field of this.#fields) {
      const [typed, held = ""] = [setpoint[field.name], this.#held?.[field.name]];
      const same =
        typed === held || (typed !== "" && Number(`${typed}`.replace(",", ".")) === held);
      field.classList.toggle("unsent", this.#driving && !same);
      if (field.parentElement) field.parentElement.hidden = typed === undefined;
    }
  }
}

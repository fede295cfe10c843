/** Plans, recordings, notes, and faults to rehearse. */

import { attempt } from "./attempt.js";
import { button, byId, fill, form, input, select, write } from "./dom.js";
import { count, duration } from "./format.js";

/** @typedef {import("./messages.js").PlanProgress & {warnings: string[]}} Preview */

export class RunControls {
  #connection;
  #folder = "";
  #summary = "";
  #recording = false;

  /** @param {import("./connection.js").Connection} connection */
  constructor(connection) {
    this.#connection = connection;
    select("plan").onchange = () => void attempt("plan-error", this.#preview());
    // The operator may have been in an editor.
    addEventListener("focus", () => this.#refresh());
    select("plan").onfocus = () => this.#refresh();
    button("run").onclick = async () => {
      button("stop").focus();
      const given = { plan: select("plan").value, name: input("plan-file").value };
      if (await attempt("plan-error", connection.ask("run", given))) input("plan-file").value = "";
    };
    form("record-form").onsubmit = (event) => {
      event.preventDefault();
      if (this.#recording) void attempt("record-error", connection.ask("finish"));
      else void this.#send("record", "name", input("record-file"));
    };
    form("note-form").onsubmit = (event) => {
      event.preventDefault();
      void this.#send("note", "text", input("note"));
    };
    button("inject").onclick = () =>
      attempt("inject-error", connection.ask("inject", { name: select("injection").value }));
  }

  /** @param {import("./messages.js").About} about */
  setUp({ folder = "", injections = [] }) {
    this.#folder = folder;
    byId("simulation").hidden = !injections.length;
    fill(select("injection"), injections, (name) => new Option(name));
    this.#refresh();
  }

  /**
   * @param {import("./messages.js").State} state
   * @param {{usable: boolean, startable: boolean}} rig
   */
  show({ plan, recording, status }, { usable, startable }) {
    const armed = status !== "disarmed" && status !== "faulted";
    this.#recording = Boolean(recording);
    button("run").disabled = !startable || !select("plan").value;
    select("plan").disabled = input("plan-file").disabled = Boolean(plan);
    const bar = byId("plan-progress");
    bar.hidden = !plan;
    if (plan) {
      bar.setAttribute("value", String(plan.done_s / plan.total_s));
      if (select("plan").value !== plan.name) select("plan").value = plan.name;
      const time = `${duration(plan.done_s)} of ${duration(plan.total_s)}`;
      write(
        "plan-summary",
        armed ? `${time}. It goes on without this page.` : "Recording the run-down.",
      );
    } else {
      write("plan-summary", this.#summary);
    }
    write("record", recording ? "Finish" : "Record");
    button("record").disabled = !usable || Boolean(plan && armed);
    input("record-file").disabled = this.#recording;
    input("record-file").placeholder = recording?.name ?? "File (optional)";
    button("add-note").disabled = !usable || !recording;
    input("note").placeholder = recording ? "What you see" : "Record first";
    button("inject").disabled = !usable;
  }

  /**
   * What was typed stays in its field unless it was taken.
   * @param {string} command
   * @param {string} key
   * @param {HTMLInputElement} field
   */
  async #send(command, key, field) {
    const typed = field.value;
    const taken = await attempt("record-error", this.#connection.ask(command, { [key]: typed }));
    if (taken && field.value === typed) field.value = "";
  }

  #refresh() {
    if (!this.#folder || this.#connection.contact !== "live") return;
    void attempt("plan-error", this.#listPlans());
  }

  async #listPlans() {
    const names = /** @type {string[]} */ (await this.#connection.ask("plans"));
    const chosen = select("plan").value;
    fill(
      select("plan"),
      names.length ? names : [""],
      (name) => new Option(name || "No plan", name),
    );
    if (names.includes(chosen)) select("plan").value = chosen;
    await this.#preview();
  }

  async #preview() {
    const plan = select("plan").value;
    this.#summary = plan ? "" : `Save a plan in ${this.#folder}`;
    if (!plan) return;
    const found = /** @type {Preview} */ (await this.#connection.ask("preview", { plan }));
    if (select("plan").value !== plan) return;
    const warnings = found.warnings.map((warning) => ` Warning: ${warning}.`).join("");
    this.#summary = `${count(found.steps, "step")}, ${duration(found.total_s)}. Always recorded.${warnings}`;
  }
}

/** The page's end of the socket. */

import { unpack } from "./messages.js";

/** @typedef {"connecting" | "live" | "silent" | "refused"} Contact */

const SILENCE_MS = 2000;
const RETRY_MS = 1000;

export class Connection {
  /** @type {Contact} */
  contact = "connecting";
  /** @type {WebSocket | undefined} */
  #socket;
  /** @type {Map<number, (answer: {result?: unknown, error?: string}) => void>} */
  #waiting = new Map();
  #nextId = 1;
  #heardMs = performance.now();
  #query;
  #page;

  /**
   * @param {string} token
   * @param {object} page
   * @param {() => object} page.look what the next view is to show
   * @param {(message: import("./messages.js").Message) => void} page.take
   * @param {() => void} page.contactChanged
   */
  constructor(token, page) {
    this.#query = `?token=${encodeURIComponent(token)}`;
    this.#page = page;
    void this.#open();
    setInterval(() => {
      if (this.contact === "live" && performance.now() - this.#heardMs > SILENCE_MS) {
        this.#setContact("silent");
      }
    }, SILENCE_MS / 4);
    // A page that the browser keeps for its Back button must not count as open.
    addEventListener("pagehide", () => this.#socket?.close());
  }

  /** By two ways, since one may be down while a plan runs on. */
  stop() {
    this.#send({ command: "stop" });
    fetch(`api/stop${this.#query}`, { method: "POST", keepalive: true }).catch(() => undefined);
  }

  /**
   * @param {string} command
   * @param {object} [given]
   * @returns {Promise<unknown>}
   */
  ask(command, given = {}) {
    return new Promise((resolve, reject) => {
      const id = this.#nextId++;
      // A command is never kept for later: it could start the rig when nobody expects it.
      if (this.contact !== "live" || !this.#send({ ...given, command, id })) {
        reject(new Error("not sent: there is no contact with the monitor"));
        return;
      }
      this.#waiting.set(id, ({ result, error }) =>
        error === undefined ? resolve(result) : reject(new Error(error)),
      );
    });
  }

  async #open() {
    const check = await fetch(`api/check${this.#query}`).catch(() => undefined);
    if (check?.status === 403) {
      this.#setContact("refused");
      return;
    }
    if (!check) {
      this.#retry();
      return;
    }
    const socket = new WebSocket(`ws://${location.host}/api/socket${this.#query}`);
    this.#socket = socket;
    socket.binaryType = "arraybuffer";
    socket.onopen = () => this.#look();
    socket.onmessage = (event) => this.#take(unpack(event.data));
    socket.onclose = () => this.#retry();
  }

  #retry() {
    for (const answer of this.#waiting.values()) {
      answer({ error: "contact was lost before the monitor answered" });
    }
    this.#waiting.clear();
    this.#setContact("silent");
    setTimeout(() => void this.#open(), RETRY_MS);
  }

  /** @param {import("./messages.js").Message} message */
  #take(message) {
    this.#heardMs = performance.now();
    this.#setContact("live");
    this.#page.take(message);
    if (message.answer) {
      this.#waiting.get(message.answer.id)?.(message.answer);
      this.#waiting.delete(message.answer.id);
    }
    // This is also the page's sign of life. No timer sends it, since hidden tabs' timers sleep.
    if (message.view) this.#look();
  }

  #look() {
    this.#send({ ...this.#page.look(), command: "look" });
  }

  /** @param {object} message */
  #send(message) {
    if (this.#socket?.readyState !== WebSocket.OPEN) return false;
    this.#socket.send(JSON.stringify(message));
    return true;
  }

  /** @param {Contact} contact */
  #setContact(contact) {
    if (contact === this.contact) return;
    this.contact = contact;
    this.#page.contactChanged();
  }
}

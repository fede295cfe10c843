/** Finds and fills elements. Text only ever goes in as text. */

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 */
function find(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof kind)) throw new Error(`the page has no ${kind.name} #${id}`);
  return element;
}

/** @param {string} id */
export const byId = (id) => find(id, HTMLElement);
/** @param {string} id */
export const button = (id) => find(id, HTMLButtonElement);
/** @param {string} id */
export const input = (id) => find(id, HTMLInputElement);
/** @param {string} id */
export const select = (id) => find(id, HTMLSelectElement);
/** @param {string} id */
export const form = (id) => find(id, HTMLFormElement);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/**
 * Unchanged text is left alone, so that it can be selected and is not read out again.
 * @param {HTMLElement | string} place an element or its id
 * @param {string} text
 * @param {string} [className]
 */
export function write(place, text, className) {
  const element = typeof place === "string" ? byId(place) : place;
  if (element.textContent !== text) element.textContent = text;
  if (className !== undefined && element.className !== className) element.className = className;
}

/** @type {WeakMap<HTMLElement, string>} */
const filledFrom = new WeakMap();

/**
 * Replace an element's children, if `data` differs from the last time.
 * @template T
 * @param {HTMLElement} element
 * @param {T[]} data
 * @param {(item: T) => Node} build
 */
export function fill(element, data, build) {
  const key = JSON.stringify(data);
  if (filledFrom.get(element) === key) return;
  filledFrom.set(element, key);
  element.replaceChildren(...data.map((item) => build(item)));
}

/** A row of buttons of which one is pressed. */
export class Choice {
  /**
   * @param {string} id
   * @param {() => void} [changed]
   */
  constructor(id, changed) {
    this.buttons = [...byId(id).querySelectorAll("button")];
    for (const each of this.buttons) {
      each.onclick = () => {
        this.value = each.value;
        changed?.();
      };
    }
  }

  get value() {
    return this.buttons.find((each) => each.ariaPressed === "true")?.value ?? "";
  }

  set value(value) {
    for (const each of this.buttons) each.ariaPressed = String(each.value === value);
  }
}

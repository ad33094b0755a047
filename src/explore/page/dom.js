// Strings become text nodes here and everywhere else in the page: nothing is ever parsed as HTML.

const BOX_LETTERS = 9;

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/** @param {string} id */
export const input = (id) => /** @type {HTMLInputElement} */ (byId(id));

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...children);
  return element;
}

/**
 * @param {string} id of a select element
 * @param {Option[]} choices values and their captions
 * @param {string} chosen
 */
export function fillChoices(id, choices, chosen) {
  byId(id).replaceChildren(...choices.map(([value, words]) => make("option", { value }, words)));
  input(id).value = chosen;
}

/** Replaces the children, and leaves the keyboard at the same place among their buttons.
 * @param {HTMLElement} parent
 * @param {Node[]} children
 */
export function refill(parent, children) {
  const focused = [...parent.querySelectorAll("button")].findIndex((b) => b.matches(":focus"));
  parent.replaceChildren(...children);
  parent.querySelectorAll("button")[focused]?.focus({ preventScroll: true });
}

/** A live region is read out at every assignment, so only a change is assigned.
 * @param {string} id
 * @param {string} words
 */
export function say(id, words) {
  if (byId(id).textContent !== words) byId(id).textContent = words;
}

/** Reads a number or a fraction such as 1/70; anything else marks the box and gives NaN.
 * @param {HTMLInputElement} box
 * @param {(value: number) => string} objection gives "" for a value that will do
 */
export function readNumber(box, objection = () => "") {
  const parts = box.value
    .replaceAll("−", "-")
    .split("/")
    .map((p) => (p.trim() ? Number(p) : NaN));
  const value = parts.length > 2 ? NaN : parts[0] / (parts[1] ?? 1);
  const fault = Number.isFinite(value) ? objection(value) : "Give a number, such as 0.25 or 1/70.";
  box.setCustomValidity(fault);
  box.reportValidity();
  return fault ? NaN : value;
}

/**
 * @param {HTMLInputElement} box
 * @param {number} value
 */
export function showNumber(box, value) {
  const forms = [6, 5, 4, 3].map((digits) => String(Number(value.toPrecision(digits))));
  box.value = forms.find((form) => form.length <= BOX_LETTERS) ?? forms[3];
  box.setCustomValidity("");
}

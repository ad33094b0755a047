// The tabs, and the controls that choose what is drawn against what.
import { PERIOD } from "./diagram-scene.js";
import { byId, fillChoices, input, readNumber, showNumber } from "./dom.js";
import { start } from "./start.js";
import { symbol } from "./text.js";

/** The prefixes of the controls of the two ranges. */
const AXES = ["first", "second"];
const TABS = ["saved", "diagram", "map"];

/** @param {string} name
 * @returns {Option}
 */
const choice = (name) => [name, symbol(name)];

/** The variable that is chosen, or else the one that matters most. @param {Result["model"]} model */
export const shownVariable = ({ variables, infected }) =>
  variables.find((name) => name === input("shown").value) ?? infected[0] ?? variables[0];

export class Toolbar {
  /**
   * @param {import("./explorer.js").Explorer} explorer
   * @param {() => void} resetZoom
   */
  constructor(explorer, resetZoom) {
    this.explorer = explorer;
    input("log-x").checked = start.logx;
    input("log-second").checked = start.logy;
    input("scale").value = start.logy ? "log" : "auto";
    for (const id of ["shown", "scale", "log-x", "log-second"]) byId(id).onchange = resetZoom;
    AXES.forEach((prefix, axis) => {
      input(prefix).disabled = !start.live;
      byId(prefix).onchange = () => {
        explorer.vary(axis, input(prefix).value);
        resetZoom();
      };
      for (const end of /** @type {const} */ (["low", "high"])) {
        const box = input(`${prefix}-${end}`);
        box.disabled = !start.live;
        box.onchange = () => this.#readEnd(axis, end, box) && resetZoom();
      }
    });
    for (const tab of TABS) byId(`${tab}-tab`).onclick = () => explorer.showTab(tab);
  }

  /**
   * @param {number} axis
   * @param {"low" | "high"} end
   * @param {HTMLInputElement} box
   */
  #readEnd(axis, end, box) {
    const range = this.explorer.ranges[axis];
    const value = readNumber(box, (typed) => {
      const isOrdered = end === "low" ? typed < range.high : typed > range.low;
      return isOrdered ? "" : "The range must end above its start.";
    });
    if (!Number.isNaN(value)) this.explorer.setRange(axis, { ...range, [end]: value });
    return !Number.isNaN(value);
  }

  rebuild() {
    const { session, ranges } = this.explorer;
    const wanted = input("shown").value || start.y;
    const choices = session.model.variables.map(choice);
    if (this.explorer.tab === "diagram") choices.push([PERIOD, "period"]);
    const shown = choices.find(([name]) => name === wanted)?.[0] ?? shownVariable(session.model);
    fillChoices("shown", choices, shown);
    AXES.forEach((prefix, axis) =>
      fillChoices(prefix, Object.keys(session.values).map(choice), ranges[axis]?.name ?? ""),
    );
  }

  update() {
    const { tab, ranges, session } = this.explorer;
    const count = Object.keys(session.values).length;
    const isOffered = {
      saved: Boolean(start.result.analysis) && !("varied" in start.result),
      diagram: start.live,
      map: start.live && count > 1,
    };
    for (const [name, offered] of Object.entries(isOffered)) {
      byId(`${name}-tab`).hidden = !offered && name !== tab;
      byId(`${name}-tab`).ariaPressed = String(name === tab);
    }
    for (const element of document.querySelectorAll("[data-tabs]")) {
      element.toggleAttribute("hidden", !element.getAttribute("data-tabs")?.includes(tab));
    }
    byId("first-range").hidden ||= ranges.length === 0;
    ranges.forEach((range, axis) => {
      for (const end of /** @type {const} */ (["low", "high"])) {
        const box = input(`${AXES[axis]}-${end}`);
        if (!box.matches(":focus")) showNumber(box, range[end]);
      }
    });
  }
}

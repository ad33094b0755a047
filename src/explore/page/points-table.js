// The table of special points.
import { byId, make, refill } from "./dom.js";
import { isMinor } from "./plot/style.js";
import { capital, number, symbol } from "./text.js";
import { pointName } from "./words.js";

/**
 * @param {Diagram | undefined} diagram
 * @param {string} variable
 * @param {Point | undefined} chosen
 * @param {(point: Point) => void} choose
 */
export function showPoints(diagram, variable, chosen, choose) {
  const points = diagram?.points ?? [];
  /** @typedef {[heading: string, cell: (point: Point) => string]} Column */
  /** @type {Column[]} */
  const all = [
    ...(diagram?.varied ?? []).map(
      ({ name }) => /** @type {Column} */ ([symbol(name), (p) => number(p.parameters[name], 7)]),
    ),
    [
      symbol(variable),
      ({ min, max, state }) =>
        min && max
          ? `${number(min[variable])} to ${number(max[variable])}`
          : number(state[variable], 5),
    ],
    ["R₀", (point) => number(point.r0, 5)],
    ["Period", (point) => number(point.period, 5)],
  ];
  const columns = all.filter(([, cell]) => points.some(cell));
  const rows = points.map((point) => {
    const words = capital(pointName(point)) + (isMinor(point) ? " (unstable state)" : "");
    const button = make(
      "button",
      { ariaPressed: String(point === chosen) },
      make("b", {}, point.type),
      words,
    );
    const cells = columns.map(([, cell]) => make("td", {}, cell(point)));
    const className = point === chosen ? "chosen" : isMinor(point) ? "minor" : "";
    return make(
      "tr",
      { className, onclick: () => choose(point) },
      make("th", { scope: "row" }, button),
      ...cells,
    );
  });
  const headings = ["Special point", ...columns.map(([heading]) => heading)];
  const head = make("tr", {}, ...headings.map((words) => make("th", { scope: "col" }, words)));
  refill(byId("points"), rows.length ? [make("thead", {}, head), make("tbody", {}, ...rows)] : []);
  byId("no-points").hidden = !diagram || rows.length > 0;
}

// A one-parameter diagram as curves and marks, and the view that suits it.
import * as d3 from "d3";
import { partOf, spanOf, splitSpan } from "./plot/axis.js";
import { holds } from "./plot/panel.js";
import { GREEN, GREY, stabilityLook, stateColour } from "./plot/style.js";
import { looseEnds, markOf, stretches } from "./scene.js";
import { ROUNDING, isCycle, unstableAfter } from "./spots.js";
import { distinctNumbers } from "./text.js";
import { stability } from "./words.js";

/** Stands for the cycles' period among the names of variables. */
export const PERIOD = ":period";

/** More points than this are labelled without their values. */
const MOST_VALUES = 6;
/** Cycles that reach this many times higher would flatten the equilibria. */
const DWARFED = 20;
/** Pixels: points closer than this cannot be told apart. */
const CROWDED = 12;

/**
 * @param {Branch} branch
 * @param {string} shown
 */
function linesOf(branch, shown) {
  if (isCycle(branch))
    return shown === PERIOD ? [branch.period] : [branch.min[shown], branch.max[shown]];
  if (shown === PERIOD) return [];
  const floor = ROUNDING * (d3.max(branch.state[shown], Math.abs) ?? 0);
  return [branch.state[shown].map((y) => (Math.abs(y) < floor ? 0 : y))];
}

/** The heights at which a point or a spot is drawn, the upper first.
 * @param {Point | Spot} spot
 * @param {string} shown
 */
export function heightsOf({ state, min, max, period }, shown) {
  if (shown === PERIOD) return period ? [period] : [];
  return min && max ? [max[shown], min[shown]] : [state[shown]];
}

/**
 * @param {Diagram} diagram
 * @param {string} shown
 */
function marksOf({ points, varied }, shown) {
  const marks = points.flatMap((point) =>
    heightsOf(point, shown).map((y, lower) => ({
      ...markOf(point, point.parameters[varied[0].name], y),
      ...(lower && { label: "" }),
    })),
  );
  const labelled = marks.filter((mark) => mark.label);
  if (labelled.length <= MOST_VALUES) {
    distinctNumbers(labelled.map((mark) => mark.x)).forEach(
      (x, i) => (labelled[i].label += ` ${x}`),
    );
  }
  return marks.sort((a, b) => a.marker.size - b.marker.size);
}

/**
 * @param {Diagram} diagram
 * @param {string} shown
 * @returns {Required<Scene>}
 */
export function sceneOf(diagram, shown) {
  /** @type {Required<Scene>} */
  const scene = { curves: [], bands: [], marks: marksOf(diagram, shown) };
  const branches = diagram.branches.filter((branch) => branch.size > 1);
  for (const branch of branches.sort((a, b) => Number(isCycle(b)) - Number(isCycle(a)))) {
    const x = branch.parameters[diagram.varied[0].name];
    const lines = linesOf(branch, shown);
    const noun = isCycle(branch) ? "cycle" : (branch.label ?? "equilibrium");
    for (const { first, last, kind } of stretches(branch, (i) =>
      Math.sign(unstableAfter(branch, i)),
    )) {
      const [xs, ...ys] = [x, ...lines].map((column) => column.slice(first, last + 1));
      const look = stabilityLook(stateColour(branch), kind);
      const name = `${noun}, ${stability(kind)}`;
      scene.curves.push(...ys.map((y) => ({ x: xs, y, look, name, branch, first })));
      if (ys.length === 2 && kind === 0)
        scene.bands.push({ x: xs, low: ys[0], high: ys[1], colour: GREEN });
    }
    scene.marks.push(...lines.flatMap((y) => looseEnds(branch, x, y)));
  }
  return scene;
}

/** An earlier diagram's cycles, which hold their place and the scale while new ones are followed.
 * @param {Diagram} diagram
 * @param {string} shown
 * @returns {Curve[]}
 */
export const ghostsOf = (diagram, shown) =>
  diagram.branches
    .filter((branch) => isCycle(branch) && branch.size > 1)
    .flatMap((branch) => {
      const x = branch.parameters[diagram.varied[0].name];
      const look = { colour: GREY, width: 1.2, opacity: 0.35 };
      return linesOf(branch, shown).map((y) => ({ x, y, look, name: "earlier cycles" }));
    });

/**
 * @param {Curve[]} curves
 * @param {string} scale "auto", "linear" or "log"
 */
export function verticalSpan(curves, scale) {
  const heights = curves.flatMap((curve) => curve.y);
  const steady = curves.filter(({ branch }) => branch && !isCycle(branch)).flatMap(({ y }) => y);
  const [level = 0, top = 0, least = 0] = [d3.max(steady), d3.max(heights), d3.min(heights)];
  const dwarfed = ROUNDING * top < level && level < top / DWARFED && least > -0.05 * level;
  return scale === "auto" && dwarfed ? splitSpan(level, top) : spanOf(heights, scale === "log");
}

/** The largest group of points too close to tell apart, as at a narrow backward bifurcation.
 * @param {import("./plot/panel.js").Panel} panel
 * @param {Mark[]} marks
 */
export function crowdOf(panel, marks) {
  const seen = marks.filter((mark) => mark.label && holds(panel.box, panel.at(mark.x, mark.y), 1));
  /** @type {(a: Mark, b: Mark) => boolean} */
  const isClose = (a, b) =>
    Math.abs(panel.x.at(a.x) - panel.x.at(b.x)) < CROWDED &&
    (Math.abs(panel.y.at(a.y) - panel.y.at(b.y)) < CROWDED ||
      (a.point?.direction === "backward" && b.point?.type === "LP"));
  const groups = seen.map((mark) => seen.filter((other) => isClose(mark, other)));
  const group = groups.sort((a, b) => b.length - a.length)[0] ?? [];
  const [left = 0, right = 0] = d3.extent(group, (mark) => mark.x);
  const [low = 0, high = 0] = d3.extent(group, (mark) => mark.y);
  if (!(right - left > 1e-9 * Math.abs(right) && high - low > 1e-9 * Math.abs(high)))
    return undefined;
  return {
    types: [...new Set(group.map((mark) => mark.point?.type))],
    x: partOf({ low: left, high: right }, -0.6, 1.6),
    y: partOf({ low, high }, low === 0 ? -0.2 : -0.8, 2.2),
  };
}

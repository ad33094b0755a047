// What the diagram and the map are both made of.
import { cheapest } from "./spots.js";
import { INK, isMinor, markerOf } from "./plot/style.js";
import { typeName } from "./words.js";

const LOOSE_ENDS = ["failed", "interrupted", "step limit", "step floor"];
/** Pixels from the pointer. */
const REACH_OF_MARKS = 12;

/** Cuts a branch into stretches, of rows `first` to `last`, whose segments are of one kind.
 * @template {string | number} T
 * @param {Branch} branch
 * @param {(row: number) => T} kindAfter
 */
export function stretches(branch, kindAfter) {
  /** @type {{first: number, last: number, kind: T}[]} */
  const list = [];
  for (let row = 0; row + 1 < branch.size; row++) {
    const [kind, open] = [kindAfter(row), list.at(-1)];
    if (open?.kind === kind) open.last = row + 1;
    else list.push({ first: row, last: row + 1, kind });
  }
  return list;
}

/**
 * @param {Branch} branch
 * @param {number[]} x
 * @param {number[]} y
 * @returns {Mark[]}
 */
export function looseEnds(branch, x, y) {
  const marker = { shape: "cross", size: 4.5, colour: INK };
  return [0, branch.size - 1]
    .filter((_, end) => LOOSE_ENDS.includes(branch.ends[end]))
    .map((row) => ({ x: x[row], y: y[row], marker, name: "not followed further" }));
}

/**
 * @param {Point} point
 * @param {number} x
 * @param {number} y
 * @returns {Mark}
 */
export function markOf(point, x, y) {
  const marker = markerOf(point);
  const name = isMinor(point)
    ? `${point.type} of an unstable state`
    : `${point.type}: ${marker.hollow ? "subcritical " : ""}${typeName(point.type)}`;
  return {
    x,
    y,
    marker,
    name,
    point,
    label: isMinor(point) || point.type === "AT" ? "" : point.type,
  };
}

/**
 * @param {import("./plot/panel.js").Panel} panel
 * @param {Mark[]} marks
 * @param {Pair} place
 */
export function pointNear(panel, marks, [u, v]) {
  /** @param {Mark} mark */
  const gap = ({ x, y }) => Math.hypot(panel.x.at(x) - u, panel.y.at(y) - v);
  return cheapest(
    marks.filter((mark) => mark.point && gap(mark) < REACH_OF_MARKS),
    gap,
  )?.point;
}

/** @param {Result} result */
export const cautionOf = (result) =>
  result.status === "complete" ? undefined : "Incomplete: parts may be missing";

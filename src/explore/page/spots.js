// The states of a diagram at one value of its parameter.
import * as d3 from "d3";

/** Of its largest value: an equilibrium's component below this is zero. */
export const ROUNDING = 1e-12;
/** A generous bound on the relative error of interpolating between rows. */
const SAME_STATE = 0.05;

/** @param {Branch} branch
 * @returns {branch is CycleBranch}
 */
export const isCycle = (branch) => branch.kind === "cycle";

/** A special point's row has the smaller of the counts on its two sides, so the segment that
 * starts at `row` has the larger of those at its ends; or -1, for unknown.
 * @param {Branch} branch
 * @param {number} row
 */
export function unstableAfter({ unstable }, row) {
  const ends = unstable.slice(row, row + 2);
  return Math.min(...ends) < 0 ? -1 : Math.max(...ends);
}

/**
 * @param {Columns} columns
 * @param {(column: number[]) => number} pick
 * @returns {Values}
 */
export const across = (columns, pick) =>
  Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, pick(column)]));

/** From 0 to 1: the largest relative difference of a variable.
 * @param {Values} a
 * @param {Values} b
 * @param {Values} small for each variable, a size below which differences count for less
 */
export function distance(a, b, small = {}) {
  const floor = 1e-9 * (d3.max(Object.values(a), Math.abs) ?? 0) + Number.MIN_VALUE;
  const gaps = Object.keys(a).map(
    (name) =>
      Math.abs(a[name] - b[name]) /
      (Math.abs(a[name]) + Math.abs(b[name]) + floor + (small[name] ?? 0)),
  );
  return d3.max(gaps) ?? 1;
}

/** Whether an equilibrium that was found afresh is the one interpolated on a branch.
 * @param {Equilibrium} equilibrium
 * @param {Spot} spot
 */
export function isSameState(equilibrium, { state, branch }) {
  const small = across(
    branch?.state ?? {},
    (column) => SAME_STATE * (d3.max(column, Math.abs) ?? 0) + ROUNDING,
  );
  return distance(equilibrium.state, state, small) < SAME_STATE;
}

/**
 * @template T
 * @param {T[]} items
 * @param {(item: T) => number} cost
 * @returns {T | undefined}
 */
export function cheapest(items, cost) {
  const costs = items.map(cost);
  return items[costs.indexOf(d3.min(costs) ?? NaN)];
}

/** An equilibrium is interpolated between rows; a cycle is that of the nearer row.
 * @param {Diagram} diagram
 * @param {Branch} branch
 * @param {number} place a row, with a fraction
 * @returns {Spot}
 */
export function spotOn(diagram, branch, place) {
  const before = Math.min(Math.floor(place), branch.size - 2);
  const row = Math.round(place);
  const part = isCycle(branch) ? row - before : place - before;
  /** @param {number[]} column */
  const pick = (column) =>
    part % 1 ? column[before] + part * (column[before + 1] - column[before]) : column[row];
  return {
    kind: branch.kind,
    label: branch.label ?? "",
    value: pick(branch.parameters[diagram.varied[0].name]),
    state: across(branch.state, pick),
    unstable: unstableAfter(branch, before),
    branch,
    row,
    r0: branch.r0 && pick(branch.r0),
    ...(isCycle(branch) && {
      period: branch.period[row],
      min: across(branch.min, pick),
      max: across(branch.max, pick),
    }),
  };
}

/**
 * @param {Diagram} diagram
 * @param {Point} point
 * @returns {Spot}
 */
export function spotOf(diagram, point) {
  const { name } = diagram.varied[0];
  const value = point.parameters[name];
  const branch = diagram.branches.find((b) => b.id === point.branch);
  const row = cheapest(d3.range(branch?.size ?? 0), (i) =>
    Math.abs((branch?.parameters[name][i] ?? 0) - value),
  );
  return { ...point, label: branch?.label ?? "", value, branch, row: row ?? 0, point };
}

/** Special points come first, and stand for the branches that meet in them.
 * @param {Diagram} diagram
 * @param {number} value
 */
export function spotsAt(diagram, value) {
  const { name } = diagram.varied[0];
  const spots = diagram.points
    .filter((point) => point.type !== "AT" && point.parameters[name] === value)
    .map((point) => spotOf(diagram, point));
  for (const branch of diagram.branches) {
    const x = branch.parameters?.[name];
    for (let i = 0; i + 1 < branch.size; i++) {
      const part = x[i] === value ? 0 : (value - x[i]) / (x[i + 1] - x[i]);
      if (!(part >= 0 && part <= 1)) continue;
      const spot = { ...spotOn(diagram, branch, i + part), ...(!isCycle(branch) && { value }) };
      const isSame = (/** @type {Spot} */ other) =>
        (other.point || other.kind === spot.kind) &&
        other.value === spot.value &&
        distance(other.state, spot.state) < 1e-6;
      if (!spots.some(isSame)) spots.push(spot);
    }
  }
  return spots;
}

/** The spot that is most like `wanted`; without one, what a simulation is likely to reach.
 * @param {Spot[]} spots
 * @param {Spot | undefined} wanted
 */
export function likeliest(spots, wanted) {
  if (!wanted) {
    return cheapest(
      spots,
      (s) => 2 * Number(s.unstable !== 0) + Number(s.label === "disease-free"),
    );
  }
  return cheapest(
    spots,
    (spot) =>
      4 * Number(spot.kind !== wanted.kind) +
      2 * Number(spot.label !== wanted.label) +
      2 * Number(spot.point?.type !== wanted.point?.type) +
      distance(spot.state, wanted.state),
  );
}

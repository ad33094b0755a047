// A trajectory that shows what a state does: where to start it, and for how long to run it.
import * as d3 from "d3";
import { ROUNDING, across, isCycle } from "./spots.js";

/** Of a variable's value. */
const DISTURBANCE = 0.03;
/** Of the state's smallest other component, for a variable that is zero. */
const SEED = 0.01;
const PERIODS_OF_A_CYCLE = 4;
const MOST_PERIODS = 25;
const E_FOLDS_OF_GROWTH = 15;
const E_FOLDS_OF_DECAY = 5;
/** Of the largest root: a smaller one is the zero root of a fold or a branch point. */
const AT_REST = 1e-7;

/** @param {Spot} spot
 * @param {Diagram} diagram
 * @returns {Series | undefined}
 */
export function orbitOf({ branch, row, point }, diagram) {
  const exact = point && diagram.details?.[diagram.points.indexOf(point) + 1]?.orbit;
  if (exact || !branch || !isCycle(branch) || !branch.profiles) return exact;
  const { time, state } = branch.profiles;
  const columns = Object.entries(state).map(([name, rows]) => [name, rows[row]]);
  return { time: time[row], state: Object.fromEntries(columns) };
}

/** @param {Spot} spot
 * @returns {Complex[]}
 */
export function multipliersOf({ branch, row, point }) {
  const stored = branch && isCycle(branch) ? branch.multipliers : undefined;
  const all = point?.multipliers ?? stored?.re[row].map((re, k) => ({ re, im: stored.im[row][k] }));
  return (all ?? []).filter(({ re }) => Number.isFinite(re));
}

/** @param {Series} orbit
 * @returns {Series}
 */
export function repeated({ time, state }) {
  const period = time[time.length - 1];
  const rounds = d3.range(PERIODS_OF_A_CYCLE);
  const columns = Object.entries(state).map(([name, y]) => [name, rounds.flatMap(() => y)]);
  return {
    time: rounds.flatMap((round) => time.map((t) => t + round * period)),
    state: Object.fromEntries(columns),
  };
}

/** A state a little way from an equilibrium, or from the first point of an orbit.
 * @param {Values} state
 * @param {Diagram} diagram
 * @param {Series} [orbit]
 * @returns {Values}
 */
export function disturbed(state, { totals, initial }, orbit) {
  const from = Object.entries(orbit ? across(orbit.state, (column) => column[0]) : state);
  const floor = orbit ? 0 : ROUNDING * (d3.max(from, ([, x]) => Math.abs(x)) ?? 0);
  const present = from.filter(([, x]) => Math.abs(x) > floor);
  /** @param {(x: number, name: string, index: number) => number} move */
  const moved = (move) => Object.fromEntries(from.map(([name, x], i) => [name, move(x, name, i)]));
  if (totals?.length) {
    // The initial values have the same totals, and so has every state on the way to them.
    const shares = present.map(([name, x]) => Math.abs((DISTURBANCE * x) / (initial[name] - x)));
    return moved((x, name) => x + Math.min(DISTURBANCE, ...shares) * (initial[name] - x));
  }
  if (present.length < from.length) {
    const seed = SEED * Math.min(1, ...present.map(([, x]) => Math.abs(x)));
    return moved((x) => (Math.abs(x) > floor ? x : seed));
  }
  // Unequal steps leave any plane of symmetry.
  return moved((x, _, i) => x * (1 - DISTURBANCE / (1 + i)));
}

/** The root that a trajectory shows best: one that grows, else one that swings, else the slowest.
 * @param {Complex[]} roots sorted from the right
 * @returns {Complex | undefined}
 */
export function tellingRoot(roots) {
  const scale = d3.max(roots, ({ re, im }) => Math.hypot(re, im)) ?? 0;
  const moving = roots.filter(({ re, im }) => Math.hypot(re, im) > AT_REST * scale);
  const swinging = moving.slice(0, 4).find(({ re, im }) => Math.abs(im) > Math.abs(re));
  return moving[0]?.re > 0 ? moving[0] : (swinging ?? moving[0]);
}

/** Long enough for that root to act, and short enough to tell the swings apart.
 * @param {Complex[]} roots
 */
export function durationFor(roots) {
  const root = tellingRoot(roots);
  if (!root) return undefined;
  const acting = (root.re > 0 ? E_FOLDS_OF_GROWTH : E_FOLDS_OF_DECAY) / Math.abs(root.re);
  return Number(Math.min(acting, (MOST_PERIODS * 2 * Math.PI) / Math.abs(root.im)).toPrecision(2));
}

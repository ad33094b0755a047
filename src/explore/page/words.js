// What points and states are called, and what they mean.
import { capital, equation, number, symbol } from "./text.js";

/** @type {Record<string, [name: string, meaning: string]>} */
const POINTS = {
  BP: ["branch point", "Two branches of equilibria cross here and exchange their stability."],
  LP: [
    "fold",
    "Two equilibria meet here and annihilate each other. Past the fold neither exists, so a " +
      "system that rested on one of them jumps to a distant state.",
  ],
  HB: ["Hopf", "A pair of complex roots crosses the imaginary axis, and cycles are born."],
  LPC: [
    "fold of cycles",
    "Two cycles meet here and vanish: past this point, the oscillation ends abruptly.",
  ],
  PD: [
    "period doubling",
    "A multiplier passes through −1, and a cycle of twice the period branches off, in which " +
      "high and low peaks alternate. A cascade of such points leads to chaos.",
  ],
  NS: [
    "torus",
    "A pair of multipliers crosses the unit circle. A second frequency appears, which " +
      "modulates the height of the peaks.",
  ],
  BPC: ["branch point of cycles", "A multiplier passes through 1: two families of cycles cross."],
  AT: ["asked value", "This state was asked for with --at."],
  BT: [
    "Bogdanov–Takens",
    "A Hopf curve ends on a fold curve, as the period of its cycles grows without bound. A " +
      "curve of homoclinic orbits, which is not drawn, starts here too.",
  ],
  CP: ["cusp", "Two fold curves meet. Between them three equilibria coexist, with hysteresis."],
  GH: [
    "generalised Hopf",
    "The Hopf bifurcation changes from supercritical to subcritical: on one side oscillations " +
      "start gently, on the other abruptly.",
  ],
  ZH: ["zero-Hopf", "A zero root and an imaginary pair coincide. Tori and chaos can lie nearby."],
  HH: ["double Hopf", "Two Hopf curves cross: two frequencies compete, and tori can lie nearby."],
  TF: [
    "forward turns backward",
    "A fold curve leaves the threshold curve. On one side of this point the new state grows " +
      "gently from the threshold; on the other it exists below the threshold too.",
  ],
};

/** @type {Record<string, string>} */
const REFINEMENTS = {
  forward:
    "This is the epidemic threshold. With R₀ below 1 a small outbreak dies out; above 1 the " +
    "disease persists, at a level that grows gradually from zero.",
  backward:
    "This is the epidemic threshold, R₀ = 1, and the endemic branch leaves it backward: endemic " +
    "states exist where R₀ is below 1. Bringing R₀ just under 1 may not end the disease.",
  pitchfork: "Two branches, mirror images of each other, split off from this one.",
  kink: "The equations have a kink here, at which the roots jump and the stability can change.",
  degenerate: "The branch crosses a whole continuum of equilibria here.",
  supercritical:
    "Where it is unstable, a small stable oscillation surrounds it, and grows gradually.",
  subcritical:
    "The cycles born here are unstable. Where the equilibrium is unstable no small oscillation " +
    "takes its place: the system leaves for a distant state.",
};

/** @param {number} unstable */
export const stability = (unstable) =>
  unstable === 0 ? "stable" : unstable > 0 ? "unstable" : "stability unknown";

/** @param {number | undefined} r0 */
export const isThreshold = (r0) => Math.abs((r0 ?? NaN) - 1) < 1e-4;

/** @param {string} type */
export const typeName = (type) => (Object.hasOwn(POINTS, type) ? POINTS[type][0] : "point");

/** @param {Point} point */
export function pointName(point) {
  if (point.type === "AT") return `${point.kind}, ${stability(point.unstable)}`;
  const plain = point.type === "BP" && point.form !== "kink" && point.form !== "degenerate";
  return [
    (plain && point.form) || typeName(point.type),
    point.form === "kink" && "at a kink",
    point.direction,
    point.criticality,
    point.multiplicity > 1 && `multiplicity ${point.multiplicity}`,
  ]
    .filter(Boolean)
    .join(", ");
}

/** @param {Spot} spot */
const noun = (spot) => (spot.kind === "cycle" ? "cycle" : `${spot.label} equilibrium`.trim());

/** @param {Spot} spot */
export const spotName = (spot) =>
  capital(spot.point ? pointName(spot.point) : `${noun(spot)}, ${stability(spot.unstable)}`);

/** A word for each spot, and a number too where the word alone would not tell it from another.
 * @param {Spot[]} spots
 * @param {string[]} variables in order of preference
 */
export function shortNames(spots, variables) {
  const word = (/** @type {Spot} */ spot) => spot.point?.type ?? (spot.label || spot.kind);
  return spots.map((spot) => {
    const alike = spots.filter((other) => word(other) === word(spot));
    if (alike.length === 1) return word(spot);
    if (spot.kind === "cycle") return `period ${number(spot.period, 3)}`;
    const differs = (/** @type {string} */ name) =>
      alike.some(({ state }) => state[name] !== spot.state[name]);
    const name = variables.find(differs) ?? variables[0];
    return `${spot.point?.type ?? spot.label} ${equation(name, spot.state[name], 3)}`.trim();
  });
}

/** "As α rises through 0.08, the endemic equilibrium becomes stable.", if the branch says so.
 * @param {Spot} spot
 * @param {string} name of the varied parameter
 */
function changeOfStability(spot, name) {
  const { branch, row, value } = spot;
  if (!branch || row < 1 || row + 1 >= branch.size) return "";
  const x = branch.parameters[name];
  const [below, above] = x[row - 1] < value ? [row - 1, row + 1] : [row + 1, row - 1];
  const [before, after] = [branch.unstable[below], branch.unstable[above]];
  if (x[below] > value || x[above] < value || Math.min(before, after) !== 0 || before === after) {
    return "";
  }
  const change = after === 0 ? "becomes stable" : "loses its stability";
  return `As ${symbol(name)} rises through ${number(value)}, the ${noun(spot)} ${change}.`;
}

/** @param {Point} point */
export const typeMeaning = ({ type }) => (Object.hasOwn(POINTS, type) ? POINTS[type][1] : "");

/**
 * @param {Spot} spot
 * @param {Point} point
 * @param {string} name of the varied parameter
 */
function pointMeaning(spot, point, name) {
  const special = point.form === "kink" || point.form === "degenerate";
  const direction = isThreshold(point.r0) ? point.direction : undefined;
  const refinement = REFINEMENTS[(special ? point.form : (direction ?? point.form)) ?? ""];
  const change = changeOfStability(spot, name);
  if (point.unstable > 0) {
    const unseen = `The ${noun(spot)} is unstable on both sides`;
    if (point.type === "LP")
      return `Two unstable equilibria meet here; past the fold neither exists.`;
    return `${refinement ?? typeMeaning(point)} ${unseen}, so a simulation does not rest on it.`;
  }
  const isSimple = point.type === "HB" && change && point.multiplicity < 2;
  const onset = isSimple ? REFINEMENTS[point.criticality ?? ""] : "";
  return [change, onset || refinement || typeMeaning(point)].join(" ").trim();
}

/**
 * @param {Spot} spot
 * @param {Complex | undefined} leading the root that a trajectory shows best, if known
 */
function equilibriumMeaning(spot, leading) {
  const swings = leading && leading.im !== 0;
  const period = swings ? ` of period ${number((2 * Math.PI) / Math.abs(leading.im), 3)}` : "";
  if (spot.unstable === 0) {
    const disease = {
      "disease-free": "A small outbreak dies out. ",
      endemic: "The disease persists at a constant level. ",
    }[spot.label];
    const manner = swings ? `, in damped oscillations${period}` : "";
    return `${disease ?? ""}After a small disturbance the system returns to this state${manner}.`;
  }
  const invaded = spot.label === "disease-free" && (spot.r0 ?? 0) > 1;
  const roots = spot.unstable === 1 ? "One root lies" : `${spot.unstable} roots lie`;
  return (
    `${invaded ? "A few cases are enough to start an epidemic. " : ""}${roots} in the right ` +
    `half-plane, so small disturbances grow${swings ? `, in oscillations${period}` : ""}.`
  );
}

/**
 * @param {Spot} spot
 * @param {string} name of the varied parameter
 * @param {Complex} [leading]
 */
export function meaning(spot, name, leading) {
  if (spot.point && spot.point.type !== "AT") return pointMeaning(spot, spot.point, name);
  if (spot.unstable < 0) return "The stability of this state could not be determined.";
  if (spot.kind !== "cycle") return equilibriumMeaning(spot, leading);
  const period = `every ${number(spot.period)} units of time`;
  return spot.unstable === 0
    ? `A sustained oscillation that repeats ${period}. Trajectories nearby settle on it.`
    : `An oscillation that repeats ${period}, but that no simulation settles on: a multiplier ` +
        "lies outside the unit circle, so trajectories nearby drift away.";
}

/** The numbers that go with a spot.
 * @param {Spot} spot
 * @param {string[]} variables
 */
export function facts({ state, min, max, r0, period }, variables) {
  /** @param {string} name */
  const value = (name) =>
    min && max
      ? `${symbol(name)}\u00a0from\u00a0${number(min[name])}\u00a0to\u00a0${number(max[name])}`
      : equation(name, state[name]);
  return [
    ...variables.map(value),
    ...(number(r0) ? [equation("R0", r0)] : []),
    ...(number(period) ? [`period\u00a0${number(period)}`] : []),
  ];
}

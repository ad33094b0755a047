// Chooses a parameter and a range when none is given, by trying some and keeping the most eventful.
import * as d3 from "d3";

const MOST_TRIED = 12;
const MILLISECONDS_FOR_ALL = 3000;
/** How far beyond its value a parameter is tried: first, and then if nothing happens there. */
const REACHES = [4, 100];
const BEYOND_POINTS = 1.7;
const BEYOND_VALUE = 1.3;
/** Names that are usually those of a transmission rate, an applied current or the like. */
const USUAL = /^(beta|β|r0$|i_?(app|ext)?$|r$|lambda$)/i;

/** @typedef {import("./session.js").Session} Session */

/** @param {number} value */
const oneDigit = (value) => Number(value.toPrecision(1));

/** Rates are kept above zero, where many models are degenerate.
 * @param {Session} session
 * @param {string} name
 * @returns {Varied}
 */
export function rangeAbout(session, name, reach = REACHES[0]) {
  const value = session.values[name];
  const { nonnegative, infected } = session.model;
  const far = value === 0 ? reach / REACHES[0] : oneDigit(Math.abs(value) * reach);
  if (session.delays.includes(name)) return { name, low: 0, high: 3 * far };
  if (value > 0) return { name, low: oneDigit(value / (25 * reach)), high: far };
  return { name, low: value === 0 && nonnegative.length + infected.length ? 0 : -far, high: far };
}

/** @param {Diagram} diagram */
const majorPoints = (diagram) => diagram.points.filter((p) => p.type !== "HB" || p.unstable === 0);

/** Whether R0 grows in proportion to the parameter, as it does with a transmission rate.
 * @param {Diagram} diagram
 */
function drivesR0({ branches, varied }) {
  const branch = branches.find((b) => b.r0);
  const values = branch?.parameters[varied[0].name] ?? [];
  const [least = NaN, most = NaN] = d3.extent(values, (x, i) => (branch?.r0?.[i] ?? NaN) / x);
  return most - least < 1e-6 * most;
}

/**
 * @param {Session} session
 * @param {Diagram} diagram
 */
function interest(session, diagram) {
  const { name } = diagram.varied[0];
  const types = new Set(majorPoints(diagram).map((point) => point.type)).size;
  if (types === 0) return 0;
  const isDelay = session.delays.includes(name);
  const bonus = isDelay ? 1.5 : drivesR0(diagram) ? 0.5 : USUAL.test(name) ? 0.25 : 0;
  return (types + bonus) / (diagram.status === "complete" ? 1 : 4);
}

/** Ends the range a little beyond the special points and the model's own value.
 * @param {Session} session
 * @param {Diagram} diagram
 * @returns {Varied}
 */
function trimmed(session, diagram) {
  const { name, low, high } = diagram.varied[0];
  const places = majorPoints(diagram).map((point) => BEYOND_POINTS * point.parameters[name]);
  const [first = 0, last = 0] = d3.extent([0, ...places, BEYOND_VALUE * session.values[name]]);
  if (last - first < 1e-6 * (high - low)) return { name, low, high };
  const room = (last - first) / 5;
  const ends = d3.scaleLinear().domain([Math.min(first, -room), Math.max(last, room)]);
  const [from, to] = (low < 0 ? ends : ends.domain([0, last]))
    .nice(5)
    .domain()
    .map((end) => Number(end.toPrecision(3)));
  return { name, low: Math.max(low, from), high: Math.min(high, to) };
}

/** The likeliest first. @param {Session} session */
export function candidates(session) {
  const { delays } = session;
  const rank = (/** @type {string} */ name) =>
    delays.includes(name) ? 0 : USUAL.test(name) ? 1 : 2;
  return Object.keys(session.values).sort((a, b) => rank(a) - rank(b));
}

/**
 * @param {Session} session
 * @param {string[]} names to choose among; one at least
 * @param {AbortSignal} signal
 * @returns {Promise<Varied>}
 */
export async function chooseRange(session, names, signal) {
  const inTime = AbortSignal.any([signal, AbortSignal.timeout(MILLISECONDS_FOR_ALL)]);
  let best = { range: rangeAbout(session, names[0]), score: 0 };
  for (const reach of REACHES) {
    for (const name of names.slice(0, MOST_TRIED)) {
      const options = session.optionsFor([rangeAbout(session, name, reach)]);
      // A range that fails is only a poor choice; if it is chosen even so, it fails in the open.
      const tried = await session
        .diagram([...options, ["no-cycles", ""]], inTime)
        .catch(() => null);
      const score = tried ? interest(session, tried) : 0;
      if (tried && score > best.score) best = { range: trimmed(session, tried), score };
    }
    if (best.score > 0) break;
  }
  signal.throwIfAborted();
  return best.range;
}

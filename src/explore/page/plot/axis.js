// Axes that are linear, logarithmic, or linear up to a knee and logarithmic above it.
import * as d3 from "d3";

const MARGIN = 0.05;
/** Of the values' size: a smaller spread is rounding, and is drawn flat. */
const FLAT = 1e-9;
/** The height of the linear part, as a share of the logarithmic part's. */
const LINEAR_HEIGHT = 0.7;

/** To and from the coordinate in which the axis is even.
 * @param {Span} span
 * @returns {[(value: number) => number, (even: number) => number]}
 */
function warp({ log, knee, decades = 1 }) {
  if (log) return [Math.log10, (even) => 10 ** even];
  if (!knee) return [(value) => value, (even) => even];
  return [
    (value) => (value <= knee ? (decades * value) / knee : decades + Math.log10(value / knee)),
    (even) => (even <= decades ? (knee * even) / decades : knee * 10 ** (even - decades)),
  ];
}

/** The part of a span between two fractions of its length, which may lie outside 0 to 1.
 * @param {Span} span
 * @param {number} from
 * @param {number} to
 * @returns {Span}
 */
export function partOf(span, from, to) {
  const [even, value] = warp(span);
  const at = d3.interpolateNumber(even(span.low), even(span.high));
  return { ...span, low: value(at(from)), high: value(at(to)) };
}

/** Whether doubles can still draw it. @param {Span} span */
export const isDrawable = ({ low, high, log }) =>
  Number.isFinite(high - low) && high - low > 1e-13 * Math.abs(high) && !(log && low <= 0);

/** @param {number[]} values
 * @returns {Span}
 */
export function spanOf(values, log = false) {
  const shown = values.filter((value) => Number.isFinite(value) && (!log || value > 0));
  const [low = 1, high = 1] = d3.extent(shown);
  if (high - low > FLAT * Math.abs(high)) return partOf({ low, high, log }, -MARGIN, 1 + MARGIN);
  const room = Math.abs(high) / 2 || 1;
  return { low: low - room, high: high + room, log };
}

/** A range that starts at zero or below reaches down four decades on a logarithmic axis.
 * @param {Varied} range
 * @param {boolean} log
 * @returns {Span}
 */
export const spanOfRange = ({ low, high }, log) =>
  log && high > 0 ? { low: low > 0 ? low : high / 1e4, high, log } : { low, high };

/** Linear to a round number above `level`, and logarithmic from there to `top`.
 * @param {number} level
 * @param {number} top
 * @returns {Span}
 */
export function splitSpan(level, top) {
  const power = 10 ** Math.floor(Math.log10(level));
  const knee = power * ([2, 5, 10].find((step) => step * power > 1.1 * level) ?? 20);
  const above = Math.log10(top / knee);
  const high = top * 10 ** (2 * MARGIN * above);
  return { low: -0.1 * knee, high, knee, decades: LINEAR_HEIGHT * above };
}

/**
 * @param {number} low
 * @param {number} high
 * @param {number} count
 */
function logTicks(low, high, count) {
  const [first, last] = [Math.log10(low), Math.log10(high)];
  if (last - first < 0.7) return d3.ticks(low, high, count);
  const step = Math.max(1, Math.round(d3.tickStep(first, last, count)));
  const leading = 3 * (last - first) <= count + 1 ? [1, 2, 5] : [1];
  return d3
    .range(step * Math.floor(first / step), last + 1, step)
    .flatMap((power) => leading.map((digit) => Number(`${digit}e${power}`)))
    .filter((tick) => tick >= low && tick <= high);
}

/** A span laid out between two pixels. */
export class Axis {
  /**
   * @param {Span} span
   * @param {number} from
   * @param {number} to
   */
  constructor(span, from, to) {
    this.span = span;
    this.from = from;
    this.to = to;
    const [even, value] = warp(span);
    this.even = even;
    this.value = value;
    this.scale = d3.scaleLinear().domain([span.low, span.high].map(this.even)).range([from, to]);
  }

  /** On a logarithmic axis, zero and less sit on the edge. NaN stands for JSON's null too.
   * @param {number} value
   */
  at(value) {
    if (!Number.isFinite(value)) return NaN;
    return this.span.log && value <= 0 ? this.from : Number(this.scale(this.even(value)));
  }

  /** @param {number} pixel */
  invert(pixel) {
    return this.value(this.scale.invert(pixel));
  }

  /** @param {number} pixel */
  fraction(pixel) {
    return (pixel - this.from) / (this.to - this.from);
  }

  /** @param {number} gap the pixels between ticks, roughly */
  ticks(gap) {
    const { low, high, log, knee = Infinity } = this.span;
    /** @type {(a: number, b: number) => number} */
    const count = (a, b) => Math.max(3, Math.abs(this.at(a) - this.at(b)) / gap);
    if (log || knee <= low) return logTicks(low, high, count(low, high));
    if (knee >= high) return d3.ticks(low, high, count(low, high));
    const below = d3.ticks(low, knee, count(low, knee));
    const isClear = (/** @type {number} */ tick) => Math.abs(this.at(tick) - this.at(knee)) > 14;
    return [...below, ...logTicks(knee, high, count(knee, high))].filter(isClear).concat(knee);
  }
}

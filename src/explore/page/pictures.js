// The small pictures: roots, multipliers, time series and phase portraits.
import * as d3 from "d3";
import { spanOf } from "./plot/axis.js";
import { rectangle, stroke } from "./plot/panel.js";
import { DOTTED, GUIDE, INK, VERMILLION } from "./plot/style.js";
import { symbol } from "./text.js";

/** @typedef {import("./plot/plot.js").Picture} Picture */
/** @typedef {Series & {look: Look, name?: string}} Trace */

export const UNSTABLE_TINT = "#FCEFE6";
/** Multipliers further out are drawn at this radius, where they leave the unit circle legible. */
const FARTHEST = 2.2;

/** @param {string} colour */
export const dot = (colour) => ({ shape: "circle", size: 3.4, colour });

/** @param {{roots: Complex[], marker: Marker, name?: string, rightOf?: number}[]} spectra
 * @returns {Picture}
 */
export function rootsPicture(spectra) {
  const marks = spectra.flatMap(({ roots, marker, name }) =>
    roots.map(({ re, im }) => ({ x: re, y: im, name, marker })),
  );
  const reach = d3.max(marks, ({ x }) => Math.abs(x)) || 1;
  const height = 1.15 * (d3.max(marks, ({ y }) => Math.abs(y)) || reach);
  const x = spanOf([...marks.map((mark) => mark.x), -0.3 * reach, 0.3 * reach]);
  return {
    scene: { curves: [], marks },
    x,
    y: { low: -height, high: height },
    captions: ["Re λ", "Im λ"],
    under: (panel) => {
      const { top, bottom } = panel.box;
      rectangle(panel.inside, { ...panel.box, left: panel.x.at(0) }, UNSTABLE_TINT);
      stroke(panel.inside, `M${panel.x.at(0)},${top}V${bottom}`, GUIDE);
      for (const { rightOf = -Infinity } of spectra.filter(
        (s) => (s.rightOf ?? -Infinity) > x.low,
      )) {
        stroke(panel.inside, `M${panel.x.at(rightOf)},${top}V${bottom}`, {
          ...GUIDE,
          dash: DOTTED,
        });
      }
    },
  };
}

/**
 * @param {Complex[]} multipliers
 * @param {string} colour
 * @returns {Picture}
 */
export function multipliersPicture(multipliers, colour) {
  const marks = multipliers.map(({ re, im }) => {
    const size = Math.hypot(re, im);
    const shrink = Math.min(1, FARTHEST / size);
    const marker = shrink < 1 ? { ...dot(VERMILLION), shape: "star" } : dot(colour);
    const label = shrink < 1 ? d3.format(".2~g")(size) : "";
    return { x: shrink * re, y: shrink * im, label, marker };
  });
  const reach =
    1.2 * Math.max(1, ...marks.map(({ x, y }) => Math.max(Math.abs(x) / 1.5, Math.abs(y))));
  const span = { low: -reach, high: reach };
  return {
    scene: { curves: [], marks },
    x: span,
    y: span,
    round: true,
    captions: ["Re μ", "Im μ"],
    under: (panel) => {
      const [u, v] = panel.at(0, 0);
      rectangle(panel.inside, panel.box, UNSTABLE_TINT);
      panel.inside
        .append("circle")
        .attr("cx", u)
        .attr("cy", v)
        .attr("r", panel.x.at(1) - u)
        .attr("fill", "white")
        .attr("stroke", GUIDE.colour);
    },
  };
}

/**
 * @param {Trace[]} traces
 * @param {string} name
 * @param {boolean} log
 * @returns {Picture}
 */
export function seriesPicture(traces, name, log) {
  const curves = traces.map((t) => ({ x: t.time, y: t.state[name], look: t.look, name: t.name }));
  const [low = 0, high = 1] = d3.extent(curves.flatMap(({ x }) => [x[0], x[x.length - 1]]));
  return {
    scene: { curves, marks: [] },
    x: { low, high: high > low ? high : low + 1 },
    y: spanOf(
      curves.flatMap((curve) => curve.y),
      log,
    ),
    captions: ["time", symbol(name)],
  };
}

/**
 * @param {Trace[]} traces
 * @param {{state: Values, marker: Marker, name?: string}[]} states the first is kept in view
 * @param {string[]} names of the two axes
 * @param {boolean} log for the second
 * @returns {Picture}
 */
export function phasePicture(traces, states, [p, q], log) {
  const curves = traces.map(({ state, look, name }) => ({ x: state[p], y: state[q], look, name }));
  const marks = states
    .filter(({ state }) => !log || state[q] > 0)
    .map(({ state, marker, name }) => ({
      x: state[p],
      y: state[q],
      marker,
      name,
    }));
  const kept = marks.slice(0, 1);
  return {
    scene: { curves, marks },
    x: spanOf([...curves.flatMap((curve) => curve.x), ...kept.map((mark) => mark.x)]),
    y: spanOf([...curves.flatMap((curve) => curve.y), ...kept.map((mark) => mark.y)], log),
    captions: [symbol(p), symbol(q)],
  };
}

/** @param {Series} run */
export const startOf = (run) => ({
  state: Object.fromEntries(Object.entries(run.state).map(([name, column]) => [name, column[0]])),
  marker: { shape: "plus", size: 4, colour: INK },
  name: "start",
});

// A rectangle with two axes, and a scene painted on it.
import * as d3 from "d3";
import { number } from "../text.js";
import { Axis } from "./axis.js";
import { GREY, MUTED, RULE, SHAPES, widthOf } from "./style.js";

/** @typedef {{left: number, top: number, right: number, bottom: number}} Box */

/** Pixels beside a panel, into which the last tick's number may reach. */
export const RIGHT_MARGIN = 16;

/** Drops the digits that rounding added to a tick. @param {number} tick */
export const tickText = (tick) => number(tick, 14);

/**
 * @param {Layer} layer
 * @param {string} path
 * @param {Look} look
 */
export function stroke(layer, path, look) {
  return layer
    .append("path")
    .attr("d", path)
    .attr("fill", "none")
    .attr("stroke", look.colour)
    .attr("stroke-width", look.width)
    .attr("stroke-dasharray", look.dash ?? "none")
    .attr("stroke-linejoin", "round")
    .attr("opacity", look.opacity ?? 1);
}

/**
 * @param {Layer} layer
 * @param {Pair} place
 * @param {Marker} marker
 */
export function stamp(layer, place, { shape, size, colour, hollow }) {
  return layer
    .append("path")
    .attr("d", SHAPES[shape])
    .attr("transform", `translate(${place}) scale(${size})`)
    .attr("stroke", colour)
    .attr("stroke-width", 1.4 / size)
    .attr("fill", hollow ? "white" : colour);
}

/**
 * @param {Layer} layer
 * @param {Pair} place of the middle of the letters' height
 * @param {string} words
 */
export function write(layer, [x, y], words, anchor = "start", colour = MUTED) {
  return layer
    .append("text")
    .attr("x", x)
    .attr("y", y)
    .attr("dy", "0.35em")
    .attr("text-anchor", anchor)
    .attr("fill", colour)
    .text(words);
}

/**
 * @param {Layer} layer
 * @param {Box} box
 * @param {string} fill
 */
export function rectangle(layer, { left, top, right, bottom }, fill) {
  return layer
    .append("rect")
    .attr("x", left)
    .attr("y", top)
    .attr("fill", fill)
    .attr("width", Math.max(0, right - left))
    .attr("height", Math.max(0, bottom - top));
}

/**
 * @param {Box} box
 * @param {Pair} place
 */
export const holds = (box, [x, y], slack = 0) =>
  x >= box.left - slack &&
  x <= box.right + slack &&
  y >= box.top - slack &&
  y <= box.bottom + slack;

/** The part of a segment that lies in the box, or none (Liang and Barsky). A browser is slow to
 * dash a line that runs far out of view.
 * @param {Box} box
 * @param {Pair} a
 * @param {Pair} b
 * @returns {Pair[]}
 */
function clip(box, a, b) {
  if (holds(box, a) && holds(box, b)) return [a, b];
  let [enter, leave] = [0, 1];
  for (const [k, low, high] of [
    [0, box.left, box.right],
    [1, box.top, box.bottom],
  ]) {
    const [first, second] = [low, high].map((edge) => (edge - a[k]) / (b[k] - a[k]));
    enter = Math.max(enter, Math.min(first, second));
    leave = Math.min(leave, Math.max(first, second));
  }
  if (!(enter < leave)) return [];
  return [enter, leave].map((t) => [a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1])]);
}

let clipCount = 0;

export class Panel {
  /** Places along what has been painted, a few pixels apart, for labels to avoid. @type {Pair[]} */
  ink = [];

  /**
   * @param {Layer} layer
   * @param {Box} box
   * @param {Span} x
   * @param {Span} y
   */
  constructor(layer, box, x, y) {
    this.box = box;
    this.x = new Axis(x, box.left, box.right);
    this.y = new Axis(y, box.bottom, box.top);
    const id = `clip-${clipCount++}`;
    this.grid = layer.append("g");
    const { left, top, right, bottom } = box;
    const outline = `M${left},${top}H${right}V${bottom + 1.5}H${left}Z`;
    layer.append("clipPath").attr("id", id).append("path").attr("d", outline);
    this.inside = layer.append("g").attr("clip-path", `url(#${id})`);
    this.above = layer.append("g");
  }

  /**
   * @param {number} x
   * @param {number} y
   * @returns {Pair}
   */
  at(x, y) {
    return [this.x.at(x), this.y.at(y)];
  }

  /** @param {Pair} gaps between ticks, in pixels */
  drawAxes([xGap, yGap]) {
    const { left, top, right, bottom } = this.box;
    const rule = { colour: RULE, width: 1 };
    const longest = d3.max(this.x.ticks(xGap), (tick) => tickText(tick).length) ?? 0;
    for (const tick of this.x.ticks(Math.max(xGap, 10 * longest))) {
      stroke(this.grid, `M${this.x.at(tick)},${top}V${bottom + 4}`, rule);
      const fits = this.x.at(tick) + widthOf(tickText(tick)) / 2 <= right + RIGHT_MARGIN;
      if (fits) write(this.grid, [this.x.at(tick), bottom + 13], tickText(tick), "middle");
    }
    for (const tick of this.y.ticks(yGap)) {
      stroke(this.grid, `M${left - 4},${this.y.at(tick)}H${right}`, rule);
      write(this.grid, [left - 7, this.y.at(tick)], tickText(tick), "end");
    }
    stroke(this.grid, `M${left},${top}V${bottom}H${right}`, { colour: GREY, width: 1 });
  }

  /** The stretches of a curve that are in view. @param {{x: number[], y: number[]}} curve */
  pieces({ x, y }) {
    const { left, top, right, bottom } = this.box;
    const box = { left: left - 2, top: top - 2, right: right + 2, bottom: bottom + 2 };
    const places = x.map((value, i) => this.at(value, y[i]));
    /** @type {Pair[][]} */
    const pieces = [];
    for (let i = 1; i < places.length; i++) {
      const [from, to] = clip(box, places[i - 1], places[i]);
      const last = pieces.at(-1);
      if (!from) continue;
      if (last?.at(-1) === from) last.push(to);
      else pieces.push([from, to]);
    }
    return pieces;
  }

  /** Returns the length that was drawn, in pixels.
   * @param {Curve} curve
   * @param {boolean} avoided by labels
   */
  line(curve, avoided) {
    let path = "";
    let length = 0;
    for (const piece of this.pieces(curve)) {
      let [x, y] = piece[0];
      path += `M${x.toFixed(1)},${y.toFixed(1)}`;
      for (const place of piece) {
        const step = Math.hypot(place[0] - x, place[1] - y);
        if (step < 0.3) continue;
        for (let along = 0; avoided && along < step; along += 5) {
          this.ink.push([x + ((place[0] - x) * along) / step, y + ((place[1] - y) * along) / step]);
        }
        [x, y] = place;
        path += `L${x.toFixed(1)},${y.toFixed(1)}`;
        length += step;
      }
    }
    if (length > 0) stroke(this.inside, path, curve.look);
    return length;
  }

  /** Returns the legend of what is in view. @param {Scene} scene */
  paint({ curves, marks, bands = [] }) {
    /** @type {Map<string, LegendEntry>} */
    const legend = new Map();
    for (const { x, low, high, colour } of bands) {
      const edge = (/** @type {number[]} */ y) => x.map((value, i) => this.at(value, y[i]));
      const outline = [...edge(low), ...edge(high).reverse()].filter(([u, v]) => isFinite(u + v));
      this.inside
        .append("path")
        .attr("d", d3.line()(outline) ?? "")
        .attr("fill", colour)
        .attr("opacity", 0.1);
    }
    for (const curve of curves) {
      const { name, look } = curve;
      if (this.line(curve, Boolean(name)) > 0.5 && name) legend.set(name, { name, look });
    }
    const lines = [...legend.values()].sort((a, b) => a.name.localeCompare(b.name));
    legend.clear();
    for (const { x, y, name, marker } of marks) {
      if (!holds(this.box, this.at(x, y), 1)) continue;
      stamp(this.above, this.at(x, y), marker);
      this.ink.push(this.at(x, y));
      if (name) legend.set(name, { name, marker });
    }
    return [...lines, ...legend.values()];
  }
}

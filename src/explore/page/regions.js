// Shades a map by what is stable. Stability is known at the nodes of a grid, and is spread from
// there up to the curves, so that the shading ends at them and not at the cells of the grid.
import * as d3 from "d3";

/** @typedef {import("./plot/panel.js").Panel} Panel */

/** Bit 1: a disease-free state is stable; bit 2: another is. The tints differ in lightness too. */
const TINTS = ["#E9E9E9", "#D3E6F4", "#FBE3CC", "#CDB4D6"];
/** Pixels along the side of a dot. */
const DOT = 1.5;
const UNKNOWN = -1;
const WALL = -2;

/**
 * @param {number} code
 * @param {boolean} epidemic
 */
export const regionName = (code, epidemic) =>
  [
    "no stable equilibrium",
    "disease-free stable",
    epidemic ? "endemic stable" : "a stable equilibrium",
    "both stable",
  ][code];

export class Regions {
  /**
   * @param {Panel} panel
   * @param {NonNullable<Diagram["regions"]>} nodes
   * @param {Curve[]} walls the curves at which stability changes
   */
  constructor(panel, nodes, walls) {
    const { left, top, right, bottom } = (this.box = panel.box);
    this.width = Math.ceil((right - left) / DOT) + 1;
    this.height = Math.ceil((bottom - top) / DOT) + 1;
    this.dots = new Int8Array(this.width * this.height).fill(UNKNOWN);
    for (const piece of walls.flatMap((wall) => panel.pieces(wall))) {
      for (const [a, b] of d3.pairs(piece)) this.#buildWall(a, b);
    }
    /** @type {number[]} */
    const seeds = [];
    nodes.stable.forEach((row, j) =>
      row.forEach((code, i) => {
        const dot = this.#dotAt(panel.at(nodes.x[i], nodes.y[j]));
        // A node next to a wall may have been rounded to its other side.
        const isClear = [dot, ...this.#neighbours(dot)].every((near) => this.dots[near] !== WALL);
        if (dot < 0 || code < 0 || !isClear) return;
        this.dots[dot] = code;
        seeds.push(dot);
      }),
    );
    this.#spread(seeds);
    /** An outline for each code that occurs. */
    this.outlines = TINTS.flatMap((tint, code) =>
      this.dots.includes(code) ? [{ tint, code, path: this.#outline(code) }] : [],
    );
    this.hasGaps = this.dots.filter((code) => code === UNKNOWN).length > 0.002 * this.dots.length;
  }

  /** Negative if unknown. @param {Pair} place */
  codeAt(place) {
    return this.dots[this.#dotAt(place)] ?? UNKNOWN;
  }

  /** @param {Panel} panel */
  paint(panel) {
    const layer = panel.inside
      .append("g")
      .attr(
        "transform",
        `translate(${this.box.left - DOT / 2},${this.box.top - DOT / 2}) scale(${DOT})`,
      );
    for (const { tint, path } of this.outlines)
      layer.append("path").attr("d", path).attr("fill", tint);
  }

  /** @param {Pair} place */
  #dotAt([x, y]) {
    const [i, j] = [Math.round((x - this.box.left) / DOT), Math.round((y - this.box.top) / DOT)];
    return i >= 0 && i < this.width && j >= 0 && j < this.height ? j * this.width + i : -1;
  }

  /** @param {number} dot */
  #neighbours(dot) {
    const i = dot % this.width;
    return [
      dot - this.width,
      dot + this.width,
      i > 0 ? dot - 1 : -1,
      i + 1 < this.width ? dot + 1 : -1,
    ];
  }

  /** A curve that ends on the edge is carried to the last dot, so that no shade leaks round it.
   * @param {Pair} a
   * @param {Pair} b
   */
  #buildWall(a, b) {
    const steps = Math.ceil((2 * Math.hypot(b[0] - a[0], b[1] - a[1])) / DOT) || 1;
    for (let k = 0; k <= steps; k++) {
      const [x, y] = [0, 1].map((axis) => a[axis] + ((b[axis] - a[axis]) * k) / steps);
      this.dots[this.#dotAt([x, y])] = WALL;
      if (x > this.box.right - DOT) this.dots[this.#dotAt([x + DOT, y])] = WALL;
      if (y > this.box.bottom - DOT) this.dots[this.#dotAt([x, y + DOT])] = WALL;
    }
  }

  /** Breadth first, so that a dot takes the code of the nearest node that it can reach. The walls
   * are shaded too, and pass nothing on.
   * @param {number[]} queue
   */
  #spread(queue) {
    for (const dot of queue) {
      for (const near of this.#neighbours(dot)) {
        if (this.dots[near] === UNKNOWN) queue.push(near);
        if (this.dots[near] < 0) this.dots[near] = this.dots[dot];
      }
    }
  }

  /** @param {number} code */
  #outline(code) {
    const mask = Array.from(this.dots, (dot) => Number(dot === code));
    const contours = d3.contours().size([this.width, this.height]).smooth(false).thresholds([0.5]);
    return d3.geoPath()(contours(mask)[0]) ?? "";
  }
}

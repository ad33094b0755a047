// One SVG picture that fills an element: a panel, its captions and its legend. It uses no style
// sheet, so that it can be saved as it is.
import * as d3 from "d3";
import { isSymbol } from "../text.js";
import { Axis } from "./axis.js";
import { placeInset, placeLabels } from "./labels.js";
import { Panel, RIGHT_MARGIN, rectangle, stamp, stroke, tickText, write } from "./panel.js";
import { FONT, FONT_SIZE, GREY, INK, SYMBOL_FONT, widthOf } from "./style.js";

/**
 * @typedef {object} Picture
 * @property {Scene} scene
 * @property {Span} x
 * @property {Span} y
 * @property {[string, string]} captions of the axes
 * @property {LegendEntry[]} [legend] further entries; without it there is no legend
 * @property {string} [caution]
 * @property {boolean} [round] whether both axes have one scale
 * @property {(panel: Panel) => void} [under] paints beneath the scene
 * @property {(panel: Panel) => void} [over]
 * @property {(panel: Panel) => {x: Span, y: Span} | undefined} [magnify]
 */

const LEGEND_ROW = 20;
const SWATCH = 22;
const CAUTION = "#9A3412";

/** Gives each entry its column and row.
 * @param {LegendEntry[]} entries
 * @param {number} width
 */
function flow(entries, width) {
  let [x, row] = [0, 0];
  return entries.map((entry) => {
    const size = SWATCH + 5 + widthOf(entry.name);
    if (x > 0 && x + size > width) [x, row] = [0, row + 1];
    x += size + 16;
    return { entry, x: x - size - 16, row };
  });
}

/**
 * @param {Layer} layer
 * @param {Pair} place
 * @param {LegendEntry} entry
 */
function drawEntry(layer, [x, y], { name, look, marker, tint }) {
  const swatch = { left: x + 3, top: y - 6, right: x + SWATCH - 1, bottom: y + 6 };
  if (look) stroke(layer, `M${x},${y}h${SWATCH}`, look);
  if (marker) stamp(layer, [x + SWATCH - 8, y], marker);
  if (tint) rectangle(layer, swatch, tint).attr("stroke", GREY).attr("stroke-width", 0.5);
  write(layer, [x + SWATCH + 5, y], name);
}

/**
 * @param {Layer} layer
 * @param {Pair} place
 * @param {string} words
 * @param {number} size
 */
function caption(layer, place, words, size) {
  const text = write(layer, place, words, "middle", INK).attr("font-size", size);
  if (!isSymbol(words)) return text;
  return text
    .attr("font-family", SYMBOL_FONT)
    .attr("font-style", "italic")
    .attr("font-size", 1.3 * size);
}

export class Plot {
  /** @type {Picture | undefined} */
  picture;
  /** @type {Panel | undefined} */
  panel;
  /** Where the inset is. @type {import("./panel.js").Box | undefined} */
  inset;
  /** Margins only grow until the size changes, so that the panel stands still under a slider. */
  #room = { left: 0, legendRows: 0, size: "" };

  /** @param {HTMLElement} element */
  constructor(element) {
    this.element = element;
    this.svg = d3
      .select(element)
      .append("svg")
      .attr("aria-hidden", "true")
      .attr("font-family", FONT)
      .attr("font-size", FONT_SIZE);
    new ResizeObserver(() => this.draw(this.picture)).observe(element);
  }

  /** @param {Picture | undefined} picture */
  draw(picture) {
    const { clientWidth: width, clientHeight: height } = this.element;
    this.picture = picture;
    this.panel = this.inset = undefined;
    this.svg.attr("width", width).attr("height", height);
    this.svg.node()?.replaceChildren();
    if (!picture || width === 0) return;
    const size = `${width} ${height} ${picture.captions}`;
    if (this.#room.size !== size)
      this.#room = { left: 0, legendRows: picture.legend ? 2 : 0, size };

    const layer = /** @type {Layer} */ (this.svg.append("g"));
    const panel = this.#frame(layer, picture, width, height);
    picture.under?.(panel);
    const entries = [...panel.paint(picture.scene), ...(picture.legend ?? [])];
    const indent = width > 500 ? panel.box.left : 4;
    const legend = picture.legend ? flow(entries, width - indent) : [];
    const rows = (legend.at(-1)?.row ?? -1) + 1;
    if (rows > this.#room.legendRows) {
      this.#room.legendRows = rows;
      this.draw(picture);
      return;
    }
    for (const { entry, x, row } of legend) {
      drawEntry(layer, [indent + x, panel.box.bottom + 54 + LEGEND_ROW * row], entry);
    }
    const part = picture.magnify?.(panel);
    this.inset = part && placeInset(panel, picture.scene, part);
    placeLabels(panel, picture.scene.marks, this.inset ? [this.inset] : []);
    picture.over?.(panel);
    if (picture.caution) write(layer, [panel.box.right, 7], picture.caution, "end", CAUTION);
    this.panel = panel;
  }

  /**
   * @param {Layer} layer
   * @param {Picture} picture
   * @param {number} width
   * @param {number} height
   */
  #frame(layer, { x, y, captions, legend, round }, width, height) {
    /** @type {Pair} */
    const gaps = legend ? [85, 55] : [70, 38];
    const top = legend ? 18 : 8;
    const bottom = Math.max(
      top + 40,
      height - (legend ? 46 : 38) - LEGEND_ROW * this.#room.legendRows,
    );
    const ticks = new Axis(y, bottom, top).ticks(gaps[1]);
    const widest = d3.max(ticks, (tick) => widthOf(tickText(tick))) ?? 0;
    const left = (this.#room.left = Math.max(this.#room.left, 52, 8 * Math.ceil(widest / 8) + 28));
    const box = { left, top, right: width - RIGHT_MARGIN, bottom };
    const half = ((y.high - y.low) * (box.right - left)) / (bottom - top) / 2;
    const panel = new Panel(layer, box, round ? { low: -half, high: half } : x, y);
    panel.drawAxes(gaps);
    const size = legend ? 15 : 12;
    caption(layer, [(left + box.right) / 2, bottom + 30], captions[0], size);
    // On its side, a short name such as I would not be recognised.
    const turn = captions[1].length > 2 ? -90 : 0;
    caption(layer, [0, 0], captions[1], size).attr(
      "transform",
      `translate(10,${(top + bottom) / 2}) rotate(${turn})`,
    );
    return panel;
  }
}

// The look of every plot; python/bifex/_figures has the same colours and markers.
import * as d3 from "d3";

// Okabe and Ito's palette, which colour-blind readers can tell apart.
export const BLUE = "#0072B2";
export const VERMILLION = "#D55E00";
export const GREEN = "#009E73";
export const INK = "#1A1A1A";
export const GREY = "#8C8C8C";
export const COLOURS = [BLUE, VERMILLION, GREEN, "#CC79A7", "#E69F00", "#56B4E9", INK];
export const MUTED = "#555D68";
export const RULE = "#E8EAEE";

export const FONT = "Inter, system-ui, 'Segoe UI', Helvetica, Arial, sans-serif";
export const SYMBOL_FONT = "'STIX Two Text', Cambria, 'Times New Roman', serif";
export const FONT_SIZE = 12;
export const DASHED = "6 4";
export const DOTTED = "1.5 3.5";

/** @type {Look} */
export const GUIDE = { colour: GREY, width: 1 };

/** @param {{kind: string, label?: string}} state */
export const stateColour = ({ kind, label }) =>
  kind === "cycle" ? GREEN : label === "endemic" ? VERMILLION : BLUE;

/**
 * @param {string} colour
 * @param {number} unstable
 * @returns {Look}
 */
export const stabilityLook = (colour, unstable) =>
  unstable === 0
    ? { colour, width: 2.6 }
    : { colour, width: 1.6, dash: unstable > 0 ? DASHED : DOTTED };

/** The corners of a regular polygon or a star, the first on top.
 * @param {number} count
 * @param {number[]} radii taken in turn
 */
const outline = (count, radii, turn = 0, squeeze = 1) =>
  `M${d3
    .range(count)
    .map((i) => {
      const angle = (2 * Math.PI * (i + turn)) / count;
      const radius = radii[i % radii.length];
      return [squeeze * radius * Math.sin(angle), -radius * Math.cos(angle)].map((v) =>
        v.toFixed(3),
      );
    })
    .join("L")}Z`;

/** Paths of about radius 1. @type {Record<string, string>} */
export const SHAPES = {
  circle: "M-1,0A1,1 0 1 0 1,0A1,1 0 1 0 -1,0Z",
  square: outline(4, [1.25], 0.5),
  diamond: outline(4, [1.25]),
  lozenge: outline(4, [1.4], 0, 0.65),
  up: outline(3, [1.35]),
  down: outline(3, [1.35], 0.5),
  pentagon: outline(5, [1.2]),
  star: outline(10, [1.6, 0.65]),
  plus: "M-1.2,0H1.2M0,-1.2V1.2",
  cross: "M-1,-1L1,1M-1,1L1,-1",
  heavyPlus: "M-.4,-1.2H.4V-.4H1.2V.4H.4V1.2H-.4V.4H-1.2V-.4H-.4Z",
};

/** @type {Record<string, string>} */
const SHAPE_OF_TYPE = {
  BP: "square",
  LP: "diamond",
  LPC: "lozenge",
  PD: "up",
  NS: "pentagon",
  BPC: "heavyPlus",
  AT: "plus",
  BT: "square",
  CP: "up",
  ZH: "diamond",
  HH: "star",
  TF: "down",
};

/** On a branch that is unstable on both sides. Folds and crossings shape the diagram even there.
 * @param {Point} point
 */
export const isMinor = (point) => point.unstable > 0 && !["LP", "BP", "AT"].includes(point.type);

/** @param {Point} point
 * @returns {Marker}
 */
export const markerOf = (point) => ({
  shape: SHAPE_OF_TYPE[point.type] ?? "circle",
  size: isMinor(point) ? 3.2 : 4.6,
  colour: isMinor(point) ? GREY : INK,
  hollow: point.type === "HB" && point.criticality === "subcritical",
});

const ruler = document.createElement("canvas").getContext("2d");

/** @param {string} words */
export function widthOf(words, weight = 400) {
  if (!ruler) return 0.6 * FONT_SIZE * words.length;
  ruler.font = `${weight} ${FONT_SIZE}px ${FONT}`;
  return ruler.measureText(words).width;
}

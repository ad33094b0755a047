// Labels and the magnified inset, each put where it hides least.
import * as d3 from "d3";
import { cheapest } from "../spots.js";
import { Panel, holds, rectangle, write } from "./panel.js";
import { GREY, INK, widthOf } from "./style.js";

/** @typedef {import("./panel.js").Box} Box */

const LINE_HEIGHT = 14;
const GAP = 10;
const LEAST_WIDTH_FOR_INSET = 430;

/**
 * @param {Panel} panel
 * @param {Box} box
 */
const inkIn = (panel, box) => panel.ink.filter((place) => holds(box, place, 2)).length;

/** @type {(a: Box, b: Box) => boolean} */
const overlap = (a, b) =>
  a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

/** A label for which there is no room is left out: the marker still tells.
 * @param {Panel} panel
 * @param {Mark[]} marks
 * @param {Box[]} taken
 */
export function placeLabels(panel, marks, taken = []) {
  for (const { x, y, label } of marks) {
    const [u, v] = panel.at(x, y);
    if (!label || !holds(panel.box, [u, v], 1)) continue;
    const width = widthOf(label, 600);
    const sides = [
      [1, -1],
      [-1, -1],
      [1, 1],
      [-1, 1],
      [1, 0],
      [-1, 0],
      [0, -1.2],
      [0, 1.2],
    ];
    const boxes = sides.map(([across, down]) => {
      const left = u + across * (GAP + width / 2) - width / 2;
      const top = v + down * (GAP + 3) - LINE_HEIGHT / 2;
      return { left, top, right: left + width, bottom: top + LINE_HEIGHT };
    });
    const free = boxes.filter(
      (box) =>
        holds(panel.box, [box.left, box.top], 4) &&
        holds(panel.box, [box.right, box.bottom], 4) &&
        !taken.some((other) => overlap(box, other)),
    );
    const best = cheapest(free, (box) => inkIn(panel, box));
    if (!best) continue;
    taken.push(best);
    write(panel.above, [best.left, best.top + LINE_HEIGHT / 2], label, "start", INK)
      .attr("font-weight", 600)
      .attr("paint-order", "stroke")
      .attr("stroke", "white")
      .attr("stroke-width", 3)
      .attr("stroke-opacity", 0.8)
      .attr("stroke-linejoin", "round");
  }
}

/** Draws a part of the scene again, larger, if there is an empty place. Returns that place.
 * @param {Panel} panel
 * @param {Scene} scene
 * @param {{x: Span, y: Span}} part
 */
export function placeInset(panel, scene, part) {
  const { left, top, right, bottom } = panel.box;
  if (right - left < LEAST_WIDTH_FOR_INSET) return undefined;
  const [width, height] = [
    Math.min(280, 0.42 * (right - left)),
    Math.min(200, 0.45 * (bottom - top)),
  ];
  const places = d3.cross([1, 0, 0.5], [0, 0.25, 0.5, 0.75, 1], (across, down) => {
    const u = left + 8 + across * (right - left - width - 12);
    const v = top + 4 + down * (bottom - top - height - 12);
    return { left: u, top: v, right: u + width, bottom: v + height };
  });
  const box = places.find((place) => inkIn(panel, place) === 0);
  if (!box) return undefined;

  const layer = panel.above.append("g").attr("font-size", 10.5).attr("cursor", "zoom-in");
  rectangle(layer, box, "white").attr("stroke", GREY).attr("stroke-opacity", 0.6).attr("rx", 6);
  write(layer, [box.left + 10, box.top + 13], "Magnified");
  const inner = {
    left: box.left + 44,
    top: box.top + 26,
    right: box.right - 18,
    bottom: box.bottom - 26,
  };
  const inset = new Panel(layer, inner, part.x, part.y);
  inset.drawAxes([70, 45]);
  inset.paint(scene);
  placeLabels(
    inset,
    scene.marks.map((mark) => ({ ...mark, label: mark.label && mark.point?.type })),
  );
  return box;
}

// The two-parameter map on the screen.
import { byId, input } from "./dom.js";
import { spanOfRange } from "./plot/axis.js";
import { Navigator } from "./plot/navigator.js";
import { holds, stamp, stroke } from "./plot/panel.js";
import { Plot } from "./plot/plot.js";
import { BLUE, DASHED, DOTTED, GREEN, INK, VERMILLION } from "./plot/style.js";
import { Regions, regionName } from "./regions.js";
import { cautionOf, looseEnds, markOf, pointNear, stretches } from "./scene.js";
import { unstableAfter } from "./spots.js";
import { capital, equation, symbol } from "./text.js";
import { isThreshold, pointName } from "./words.js";

/** @typedef {import("./plot/panel.js").Panel} Panel */

/** Pixels for a press of an arrow key. */
const KEY_STEP = 8;
const UNSTABLE = " of an unstable state";
/** @type {Record<string, [name: string, colour: string]>} */
const KINDS = {
  fold: ["fold", INK],
  transcritical: ["branch point", BLUE],
  hopf: ["Hopf", VERMILLION],
  kink: ["kink", GREEN],
};
/** @type {Record<string, string>} */
const DASHES = { ", subcritical": DASHED, ", criticality unknown": DOTTED };

/** At a generalised Hopf point l1 is a rounding error, and at a Bogdanov-Takens point it is
 * missing, so the larger end of a segment decides.
 * @param {Branch} branch
 * @param {number} row
 */
function qualityAfter(branch, row) {
  if (unstableAfter(branch, row) > 0) return UNSTABLE;
  if (branch.kind !== "hopf") return "";
  const l1 = (branch.l1?.[row] ?? 0) + (branch.l1?.[row + 1] ?? 0);
  return l1 < 0 ? ", supercritical" : l1 > 0 ? ", subcritical" : ", criticality unknown";
}

/** @param {Diagram} map
 * @returns {Scene}
 */
function sceneOf(map) {
  const [p, q] = map.varied.map((range) => range.name);
  /** @type {Scene} */
  const scene = {
    curves: [],
    marks: map.points.map((point) => markOf(point, point.parameters[p], point.parameters[q])),
  };
  for (const branch of map.branches.filter(({ size }) => size > 1)) {
    const [kindName, colour] = KINDS[branch.kind] ?? [branch.kind, INK];

    const noun =
      branch.kind === "transcritical" && branch.r0?.every(isThreshold)
        ? "threshold R₀ = 1"
        : kindName;
    const { [p]: x, [q]: y } = branch.parameters;
    for (const { first, last, kind } of stretches(branch, (row) => qualityAfter(branch, row))) {
      scene.curves.push({
        x: x.slice(first, last + 1),
        y: y.slice(first, last + 1),
        name: noun + kind,
        look:
          kind === UNSTABLE
            ? { colour, width: 1, opacity: 0.6 }
            : { colour, width: 2.2, dash: DASHES[kind] },
      });
    }
    scene.marks.push(...looseEnds(branch, x, y));
  }
  return scene;
}

export class MapView {
  plot = new Plot(byId("map"));
  /** Shading is slow, and lasts while the map and the view do.
   * @type {{map: Diagram, view: string, regions: Regions} | undefined} */
  #shading;

  /** @param {import("./explorer.js").Explorer} explorer */
  constructor(explorer) {
    this.explorer = explorer;
    this.navigator = new Navigator(this.plot, {
      draw: () => explorer.render(),
      pick: (panel, place) => this.#pick(panel, place),
      describe: (panel, place) => this.#describe(panel, place),
      step: (panel, across, up) => {
        const [u, v] = this.#place(panel);
        this.#moveTo(panel, [u + across * KEY_STEP, v - up * KEY_STEP]);
      },
      focus: (panel) => this.#place(panel),
    });
  }

  get #epidemic() {
    return this.explorer.session.model.infected.length > 0;
  }

  draw() {
    const { map } = this.explorer;
    if (!map) return this.plot.draw(undefined);
    const scene = sceneOf(map);
    /** @type {LegendEntry[]} */
    const legend = [];
    this.plot.draw({
      scene,
      x: spanOfRange(map.varied[0], input("log-x").checked),
      y: spanOfRange(map.varied[1], input("log-second").checked),
      ...this.navigator.zoom,
      captions: [symbol(map.varied[0].name), symbol(map.varied[1].name)],
      legend,
      caution: cautionOf(map),
      under: (panel) => legend.splice(0, Infinity, ...this.#shade(panel, map, scene)),
      over: (panel) => this.#drawCrosshair(panel),
    });
  }

  /** Returns the legend of the shades.
   * @param {Panel} panel
   * @param {Diagram} map
   * @param {Scene} scene
   */
  #shade(panel, map, scene) {
    if (!map.regions) return [];
    const view = JSON.stringify([panel.box, panel.x.span, panel.y.span]);
    if (this.#shading?.map !== map || this.#shading.view !== view) {
      const walls = scene.curves.filter((curve) => !curve.name?.endsWith(UNSTABLE));
      this.#shading = { map, view, regions: new Regions(panel, map.regions, walls) };
    }
    const { regions } = this.#shading;
    regions.paint(panel);
    return [
      ...regions.outlines.map(({ tint, code }) => ({
        tint,
        name: regionName(code, this.#epidemic),
      })),
      ...(regions.hasGaps ? [{ tint: "white", name: "not sampled" }] : []),
    ];
  }

  /** @param {Panel} panel */
  #place(panel) {
    const { ranges, session } = this.explorer;
    return panel.at(session.values[ranges[0].name], session.values[ranges[1].name]);
  }

  /** @param {Panel} panel */
  #drawCrosshair(panel) {
    const [u, v] = this.#place(panel);
    const { left, top, right, bottom } = panel.box;
    if (!holds(panel.box, [u, v], 1)) return;
    const layer = panel.above.append("g").classed("selection", true);
    stroke(layer, `M${left},${v}H${right}M${u},${top}V${bottom}`, {
      colour: INK,
      width: 1,
      opacity: 0.3,
    });
    stamp(layer, [u, v], { shape: "circle", size: 7, colour: INK, hollow: true }).attr(
      "fill-opacity",
      0.4,
    );
  }

  /**
   * @param {Panel} panel
   * @param {Pair} place
   */
  #moveTo(panel, place) {
    const values = [panel.x, panel.y].map((axis, k) => {
      const { name, low, high } = this.explorer.ranges[k];
      const pixel = Math.abs(axis.invert(place[k] + 1) - axis.invert(place[k]));
      const value = axis.invert(place[k]);
      const digits = Math.max(1, Math.min(15, 1 + Math.ceil(Math.log10(Math.abs(value) / pixel))));
      return [name, Math.max(low, Math.min(high, Number(value.toPrecision(digits))))];
    });
    this.explorer.setValues(Object.fromEntries(values));
  }

  /**
   * @param {Panel} panel
   * @param {Pair} place
   */
  #pick(panel, place) {
    const point = pointNear(panel, this.plot.picture?.scene.marks ?? [], place);
    if (point) this.explorer.chooseOnMap(point);
    else this.#moveTo(panel, place);
  }

  /**
   * @param {Panel} panel
   * @param {Pair} place
   */
  #describe(panel, place) {
    const point = pointNear(panel, this.plot.picture?.scene.marks ?? [], place);
    const code = this.#shading?.regions.codeAt(place) ?? -1;
    const what = point ? pointName(point) : regionName(code, this.#epidemic);
    const where = [panel.x, panel.y].map((axis, k) => {
      const { name } = this.explorer.ranges[k];
      return equation(name, point?.parameters[name] ?? axis.invert(place[k]));
    });
    return [capital(what ?? ""), where.join(", ")].join("\n").trim();
  }
}

// The one-parameter diagram on the screen.
import * as d3 from "d3";
import { PERIOD, crowdOf, ghostsOf, heightsOf, sceneOf, verticalSpan } from "./diagram-scene.js";
import { byId, input } from "./dom.js";
import { spanOfRange } from "./plot/axis.js";
import { Navigator } from "./plot/navigator.js";
import { holds, stroke } from "./plot/panel.js";
import { Plot } from "./plot/plot.js";
import { GUIDE, INK, stateColour } from "./plot/style.js";
import { cautionOf, pointNear } from "./scene.js";
import { spotOf, spotOn } from "./spots.js";
import { equation, symbol } from "./text.js";
import { facts, spotName } from "./words.js";

/** @typedef {import("./plot/panel.js").Panel} Panel */

/** Pixels from the pointer, and pixels for a press of an arrow key. */
const REACH_OF_CURVES = 16;
const KEY_STEP = 6;
const KNEE_LOOK = { ...GUIDE, dash: "8 3 1.5 3" };

export class DiagramView {
  plot = new Plot(byId("diagram"));
  /** The vertical axis as last drawn, and the choices it was made for.
   * @type {{span: Span, choices: string} | undefined} */
  #held;
  /** What the picture was made from. @type {unknown[]} */
  #sources = [];

  /** @param {import("./explorer.js").Explorer} explorer */
  constructor(explorer) {
    this.explorer = explorer;
    this.navigator = new Navigator(this.plot, {
      draw: () => explorer.render(),
      pick: (panel, place) => this.#pick(panel, place),
      describe: (panel, place) => this.#describe(panel, place),
      step: (panel, across, up) => this.#step(panel, across, up),
      focus: (panel) => this.#placesOfSpot(panel)[0],
    });
    byId("magnify").onclick = () => {
      const { panel, picture } = this.plot;
      this.navigator.show(panel && picture?.magnify?.(panel));
      this.plot.element.focus();
    };
  }

  get shown() {
    return input("shown").value;
  }

  /** A step of a slider changes nothing here until its diagram has come. */
  #hasChanged() {
    const { diagram, earlier, spot, session } = this.explorer;
    const cursor = diagram && session.values[diagram.varied[0].name];
    const choices = [
      this.shown,
      input("scale").value,
      input("log-x").checked,
      cursor,
      spot?.kind,
      spot?.state,
    ];
    const before = this.#sources;
    this.#sources = [diagram, earlier, this.navigator.zoom, JSON.stringify(choices)];
    return this.#sources.some((source, i) => source !== before[i]);
  }

  draw() {
    const { diagram, earlier } = this.explorer;
    if (!this.#hasChanged()) return;
    byId("magnify").hidden = true;
    if (!diagram) return this.plot.draw(undefined);
    const range = diagram.varied[0];
    const scene = sceneOf(diagram, this.shown);
    if (earlier) scene.curves.unshift(...ghostsOf(earlier, this.shown));
    const { x, y } = this.navigator.zoom ?? {
      x: spanOfRange(range, input("log-x").checked),
      y: this.#verticalSpan(scene.curves, range),
    };
    const knee = y.knee && y.low < y.knee && y.knee < y.high ? y.knee : undefined;
    const caption = this.shown === PERIOD ? "period" : symbol(this.shown);
    const hasZero = y.log && scene.curves.some((curve) => curve.y.some((value) => value <= 0));
    this.plot.draw({
      scene,
      x,
      y,
      captions: [symbol(range.name), caption + (hasZero ? "  (zero is on the lower edge)" : "")],
      legend: knee ? [{ name: "log scale above", look: KNEE_LOOK }] : [],
      caution: cautionOf(diagram),
      under: (panel) => {
        const { left, right } = panel.box;
        if (knee) stroke(panel.inside, `M${left},${panel.y.at(knee)}H${right}`, KNEE_LOOK);
        this.#drawCursor(panel, range.name);
      },
      over: (panel) => this.#ringSpot(panel),
      magnify: (panel) => {
        const crowd = crowdOf(panel, scene.marks);
        byId("magnify").hidden = !crowd;
        byId("magnify").textContent = `Magnify ${crowd?.types.join(", ")}`;
        return crowd;
      },
    });
  }

  /** While results come and go, the axis stays as it is unless they outgrow it or shrink in it.
   * @param {Curve[]} curves
   * @param {Varied} range
   */
  #verticalSpan(curves, range) {
    const choices = JSON.stringify([this.shown, input("scale").value, range]);
    const fitted = verticalSpan(curves, input("scale").value);
    const held = this.#held?.choices === choices ? this.#held.span : undefined;
    const [least = 0, most = 0] = d3.extent(curves.flatMap((curve) => curve.y));
    const suits =
      held &&
      held.knee === fitted.knee &&
      (held.log || held.low <= least) &&
      most <= held.high &&
      fitted.high - fitted.low > (held.high - held.low) / 3;
    this.#held = { span: suits && this.explorer.busy ? held : fitted, choices };
    return this.#held.span;
  }

  /**
   * @param {Panel} panel
   * @param {string} name
   */
  #drawCursor(panel, name) {
    const u = panel.x.at(this.explorer.session.values[name]);
    const { top, bottom } = panel.box;
    if (!holds(panel.box, [u, top], 1)) return;
    const look = { colour: INK, width: 1, opacity: 0.3 };
    stroke(panel.inside, `M${u},${top}V${bottom}`, look).classed("selection", true);
  }

  /** @param {Panel} panel */
  #placesOfSpot(panel) {
    const { spot } = this.explorer;
    return spot ? heightsOf(spot, this.shown).map((y) => panel.at(spot.value, y)) : [];
  }

  /** @param {Panel} panel */
  #ringSpot(panel) {
    const { spot } = this.explorer;
    const { inset } = this.plot;
    for (const place of this.#placesOfSpot(panel)) {
      if (!spot || !holds(panel.box, place, 1) || (inset && holds(inset, place))) continue;
      panel.above
        .append("circle")
        .attr("cx", place[0])
        .attr("cy", place[1])
        .attr("r", 9)
        .attr("fill", stateColour(spot))
        .attr("fill-opacity", 0.18)
        .attr("stroke", stateColour(spot))
        .attr("stroke-width", 2)
        .classed("selection", true);
    }
  }

  /**
   * @param {Panel} panel
   * @param {Pair} place
   */
  #spotNear(panel, [u, v]) {
    const { diagram } = this.explorer;
    const scene = this.plot.picture?.scene;
    if (!diagram || !scene) return undefined;
    const point = pointNear(panel, scene.marks, [u, v]);
    if (point) return spotOf(diagram, point);
    /** @type {{gap: number, branch?: Branch, place: number}} */
    let best = { gap: REACH_OF_CURVES, place: 0 };
    for (const { x, y, branch, first = 0 } of scene.curves) {
      for (let i = 0; branch && i + 1 < x.length; i++) {
        const [a, b] = [panel.at(x[i], y[i]), panel.at(x[i + 1], y[i + 1])];
        const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
        const along = ((u - a[0]) * dx + (v - a[1]) * dy) / (dx * dx + dy * dy);
        const part = Math.max(0, Math.min(1, along));
        const gap = Math.hypot(a[0] + part * dx - u, a[1] + part * dy - v);
        if (gap < best.gap) best = { gap, branch, place: first + i + part };
      }
    }
    return best.branch && spotOn(diagram, best.branch, best.place);
  }

  /**
   * @param {Panel} panel
   * @param {Pair} place
   */
  #pick(panel, place) {
    const spot = this.#spotNear(panel, place);
    if (spot) this.explorer.choose(spot);
    else this.#moveTo(panel, place[0]);
  }

  /**
   * @param {Panel} panel
   * @param {number} pixel
   */
  #moveTo(panel, pixel) {
    const range = this.explorer.ranges[0];
    const value = Math.max(range.low, Math.min(range.high, panel.x.invert(pixel)));
    this.explorer.setValues({ [range.name]: value });
  }

  /**
   * @param {Panel} panel
   * @param {Pair} place
   */
  #describe(panel, place) {
    const spot = this.#spotNear(panel, place);
    if (!spot) return "";
    const numbers = facts(spot, this.shown === PERIOD ? [] : [this.shown]);
    const where = equation(this.explorer.ranges[0].name, spot.value);
    return `${spotName(spot)}\n${[where, ...numbers].join(", ")}`;
  }

  /** Left and right move the parameter; up and down go through the states at its value.
   * @param {Panel} panel
   * @param {number} across
   * @param {number} up
   */
  #step(panel, across, up) {
    const { spots, spot, session, ranges } = this.explorer;
    if (across)
      return this.#moveTo(panel, panel.x.at(session.values[ranges[0].name]) + across * KEY_STEP);
    const height = (/** @type {Spot} */ s) => heightsOf(s, this.shown)[0] ?? 0;
    const sorted = [...spots].sort((a, b) => height(a) - height(b));
    const next = spot && sorted[sorted.indexOf(spot) + up];
    if (next) this.explorer.choose(next, false);
  }
}

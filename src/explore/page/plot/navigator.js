// Zooming, picking and pointing in a plot, by mouse, touch and keyboard.
import { make } from "../dom.js";
import { isDrawable, partOf } from "./axis.js";
import { holds } from "./panel.js";

/** @typedef {import("./panel.js").Panel} Panel */
/** @typedef {{x: Span, y: Span}} Zoom */
/**
 * @typedef {object} Subject
 * @property {() => void} draw
 * @property {(panel: Panel, place: Pair) => void} pick
 * @property {(panel: Panel, place: Pair) => string} describe what is there, or ""
 * @property {(panel: Panel, across: number, up: number) => void} step by an arrow key
 * @property {(panel: Panel) => Pair | undefined} focus the place that zooming keeps still
 */

/** Pixels: a shorter drag is a click. */
const LEAST_DRAG = 6;
const ZOOM_STEP = 0.6;
/** @type {Record<string, Pair>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export class Navigator {
  /** @type {Zoom | undefined} */
  zoom;
  /** @type {Pair | undefined} */
  #pressed;
  #band = make("div", { className: "band", hidden: true });
  #tip = make("div", { className: "tip", hidden: true });

  /**
   * @param {import("./plot.js").Plot} plot
   * @param {Subject} subject
   */
  constructor(plot, subject) {
    this.plot = plot;
    this.subject = subject;
    const { element } = plot;
    element.append(this.#band, this.#tip);
    element.addEventListener("pointerdown", (event) => this.#press(event));
    element.addEventListener("pointermove", (event) => this.#move(event));
    element.addEventListener("pointerup", (event) => this.#release(event));
    element.addEventListener("pointercancel", () => this.#letGo());
    element.addEventListener("pointerleave", () => (this.#tip.hidden = true));
    element.addEventListener("dblclick", () => this.show(undefined));
    element.addEventListener("keydown", (event) => this.#key(event));
    element.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
  }

  /** @param {Zoom | undefined} zoom */
  show(zoom) {
    if (zoom && !(isDrawable(zoom.x) && isDrawable(zoom.y))) return;
    this.zoom = zoom;
    this.subject.draw();
  }

  /**
   * @param {number} steps in, or out if negative
   * @param {Pair} [place] that stays where it is
   */
  zoomBy(steps, place) {
    const { panel } = this.plot;
    if (!panel) return;
    const still = place ?? this.subject.focus(panel);
    const factor = ZOOM_STEP ** steps;
    const [x, y] = [panel.x, panel.y].map((axis, k) => {
      const at = still && holds(panel.box, still, 1) ? axis.fraction(still[k]) : 0.5;
      return partOf(axis.span, at * (1 - factor), at + (1 - at) * factor);
    });
    this.show({ x, y });
  }

  /** @param {MouseEvent} event
   * @returns {Pair}
   */
  #place(event) {
    const { left, top } = this.plot.element.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  /** @param {PointerEvent} event */
  #press(event) {
    const { panel, element } = this.plot;
    if (event.button !== 0 || !panel || !holds(panel.box, this.#place(event), 10)) return;
    this.#pressed = this.#place(event);
    element.setPointerCapture(event.pointerId);
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const { panel, inset, element } = this.plot;
    const [x, y] = this.#place(event);
    if (this.#pressed) {
      const [u, v] = this.#pressed;
      const [left, top, width, height] = [Math.min(x, u), Math.min(y, v), x - u, y - v].map(
        (pixels, k) => `${k < 2 ? pixels : Math.abs(pixels)}px`,
      );
      Object.assign(this.#band.style, { left, top, width, height });
      this.#band.hidden = event.shiftKey || Math.hypot(x - u, y - v) < LEAST_DRAG;
    }
    let words = "";
    if (inset && holds(inset, [x, y])) words = "Click to zoom in";
    else if (panel && holds(panel.box, [x, y], 10)) words = this.subject.describe(panel, [x, y]);
    this.#tip.textContent = words;
    this.#tip.hidden = !words || !this.#band.hidden;
    const left = Math.max(0, Math.min(x + 14, element.clientWidth - this.#tip.offsetWidth));
    Object.assign(this.#tip.style, { left: `${left}px`, top: `${y + 16}px` });
  }

  #letGo() {
    this.#pressed = undefined;
    this.#band.hidden = this.#tip.hidden = true;
  }

  /** @param {PointerEvent} event */
  #release(event) {
    const { panel, inset, picture } = this.plot;
    const [from, to] = [this.#pressed, this.#place(event)];
    this.#letGo();
    if (!panel || !from) return;
    const isLong = [0, 1].map((k) => Math.abs(to[k] - from[k]) >= LEAST_DRAG);
    if (isLong.includes(true)) {
      // A drag along one axis zooms that axis alone.
      const [x, y] = [panel.x, panel.y].map((axis, k) => {
        const ends = [axis.fraction(from[k]), axis.fraction(to[k])];
        if (event.shiftKey) return partOf(axis.span, ends[0] - ends[1], 1 + ends[0] - ends[1]);
        return isLong[k] ? partOf(axis.span, Math.min(...ends), Math.max(...ends)) : axis.span;
      });
      this.show({ x, y });
    } else if (inset && holds(inset, to)) {
      this.show(picture?.magnify?.(panel));
    } else {
      this.subject.pick(panel, to);
    }
  }

  /** A pinch on a touchpad comes as the wheel with Ctrl; the wheel alone scrolls the page.
   * @param {WheelEvent} event
   */
  #wheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    this.zoomBy(Math.max(-0.5, Math.min(0.5, -event.deltaY / 50)), this.#place(event));
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const { panel } = this.plot;
    const arrow = ARROWS[event.key];
    if (!panel || event.ctrlKey || event.metaKey || event.altKey) return;
    if (arrow && event.shiftKey) {
      const [x, y] = [panel.x, panel.y].map((a, k) =>
        partOf(a.span, arrow[k] / 5, 1 + arrow[k] / 5),
      );
      this.show({ x, y });
    } else if (arrow) this.subject.step(panel, ...arrow);
    else if (event.key === "+" || event.key === "=") this.zoomBy(1);
    else if (event.key === "-") this.zoomBy(-1);
    else if (event.key === "0" || event.key === "Escape") this.show(undefined);
    else return;
    event.preventDefault();
  }
}

// What the page shows, and what each change makes it compute again. It touches no element: it
// calls `render` after every change, and the views read it.
import { candidates, chooseRange, rangeAbout } from "./first-view.js";
import { Lane, PATIENCE_MILLISECONDS, pause } from "./server.js";
import { Session } from "./session.js";
import { cheapest, isCycle, likeliest, spotOf, spotsAt } from "./spots.js";
import { start } from "./start.js";

/** Cycles and maps cost more, and wait until the slider has rested for so long. */
const REST_MILLISECONDS = 150;

/** @typedef {"range" | "equilibria" | "cycles" | "map"} Stage */

export class Explorer {
  session = new Session(start.result);
  /** "diagram", "map" or "saved". */
  tab = "diagram";
  /** The diagram's range, and then the map's second. @type {Varied[]} */
  ranges = [];
  /** @type {Diagram | undefined} */
  diagram;
  /** The last diagram that had its cycles, while those of this one are followed.
   * @type {Diagram | undefined} */
  earlier;
  /** @type {Diagram | undefined} */
  map;
  /** The states at the varied parameter's value, and the one that is chosen. @type {Spot[]} */
  spots = [];
  /** @type {Spot | undefined} */
  spot;
  /** @type {Point | undefined} */
  mapPoint;
  /** What is being computed. @type {Set<Stage>} */
  pending = new Set();
  /** Why something failed, by what it was. @type {Map<string, string>} */
  faults = new Map();

  /** What the user chose last; each new diagram is searched for its like. @type {Spot | undefined} */
  #wanted;
  #rangeIsOurs = false;
  #opened = Promise.resolve();
  /** Each result's model and options, to tell whether it is still the right one. */
  #asked = { diagram: "", map: "" };
  #lanes = {
    range: new Lane((reason) => this.#failed("range", reason)),
    equilibria: new Lane((reason) => this.#failed("equilibria", reason), PATIENCE_MILLISECONDS),
    cycles: new Lane((reason) => this.#failed("cycles", reason)),
    map: new Lane((reason) => this.#failed("map", reason)),
  };

  /**
   * @param {() => void} render
   * @param {() => void} rebuild is called when the model or the varied parameters are new
   */
  constructor(render, rebuild) {
    this.render = render;
    this.rebuild = rebuild;
  }

  get busy() {
    return this.pending.size > 0;
  }

  /** Whether the state to explain is yet to come. */
  get waiting() {
    const { pending, spots } = this;
    const needsCycle = this.#wanted
      ? this.#wanted.kind === "cycle"
      : !spots.some((s) => s.unstable === 0);
    return (
      pending.has("range") || pending.has("equilibria") || (pending.has("cycles") && needsCycle)
    );
  }

  open() {
    const { result, ranges, live } = start;
    const saved = "varied" in result ? /** @type {Diagram} */ (result) : undefined;
    this.ranges = [...(saved?.varied ?? ranges ?? [])];
    this.tab = this.ranges.length > 1 ? "map" : result.analysis && !saved ? "saved" : "diagram";
    if (saved) this[this.tab === "map" ? "map" : "diagram"] = saved;
    if (!live) return this.#settle(true);
    this.#opened = this.session.takeValues(result).then(() => {
      if (saved) this.#asked[saved === this.map ? "map" : "diagram"] = this.#order(saved.varied);
    });
    this.#prepare();
  }

  /**
   * @param {string} what
   * @param {string} reason or "" when it is mended
   */
  fail(what, reason) {
    if (reason) this.faults.set(what, reason);
    else this.faults.delete(what);
    this.render();
  }

  /** @param {string} tab */
  showTab(tab) {
    this.tab = tab;
    this.mapPoint = undefined;
    this.#settle(true);
    if (tab === "map" && this.ranges.length < 2) this.#prepare();
  }

  /** A value beyond its range widens the range. @param {Values} values */
  setValues(values) {
    Object.assign(this.session.values, values);
    this.mapPoint = undefined;
    if (this.#wanted && this.ranges[0]?.name in values)
      this.#wanted = { ...this.#wanted, point: undefined };
    this.ranges = this.ranges.map((range) => {
      const value = values[range.name];
      if (!start.live || !(value < range.low || value > range.high)) return range;
      return { ...range, low: Math.min(range.low, value), high: Math.max(range.high, value) };
    });
    this.#settle();
  }

  /**
   * @param {string} name
   * @param {number} value
   */
  setInitial(name, value) {
    this.session.initial[name] = value;
    this.#settle();
  }

  /** @param {string} preset or "" for the text's own values */
  applyPreset(preset) {
    this.#prepare(async (signal) => {
      const described = await this.session.ask(
        "describe",
        preset ? [["preset", preset]] : [],
        signal,
      );
      await this.session.takeValues(described, signal);
      this.#wanted = this.mapPoint = undefined;
      if (this.#rangeIsOurs && this.ranges[0])
        await this.#findRange(0, [this.ranges[0].name], signal);
    });
  }

  /** @param {Result} described */
  takeText(described) {
    const { variables } = this.session.model;
    this.session.takeText(described);
    if (String(variables) !== String(described.model.variables)) this.#forget();
    const lost = this.ranges.findIndex(({ name }) => !Object.hasOwn(described.parameters, name));
    if (lost >= 0) {
      this.ranges.length = lost;
      this.#forget();
    }
    this.rebuild();
    this.#prepare();
  }

  /**
   * @param {number} axis 0 for the diagram's parameter, 1 for the map's second
   * @param {string} name
   */
  vary(axis, name) {
    const isSwap = this.ranges[1 - axis]?.name === name;
    this.#dropMap();
    if (axis === 0 || isSwap) this.#forget();
    if (isSwap) this.ranges.reverse();
    else this.ranges[axis] = rangeAbout(this.session, name);
    if (isSwap) this.#settle(true);
    else this.#prepare((signal) => this.#findRange(axis, [name], signal));
  }

  /**
   * @param {number} axis
   * @param {Varied} range
   */
  setRange(axis, range) {
    this.ranges[axis] = range;
    this.#rangeIsOurs &&= axis > 0;
    this.#settle();
  }

  /**
   * @param {Spot} spot
   * @param {boolean} moves whether the parameter goes to the spot's value
   */
  choose(spot, moves = true) {
    this.#wanted = spot;
    this.mapPoint = undefined;
    if (moves) this.session.values[this.ranges[0].name] = spot.value;
    this.#settle();
  }

  /** @param {Point} point */
  chooseOnMap(point) {
    this.setValues(point.parameters);
    this.mapPoint = point;
    this.#wanted = {
      kind: point.kind,
      state: point.state,
      unstable: point.unstable,
      label: "",
      value: NaN,
      row: 0,
    };
    this.#settle();
  }

  #dropMap() {
    this.#stop("map");
    this.#asked.map = "";
    this.map = this.mapPoint = undefined;
  }

  #forget() {
    this.#dropMap();
    this.#stop("equilibria");
    this.#stop("cycles");
    this.#asked.diagram = "";
    this.diagram = this.earlier = this.spot = this.#wanted = undefined;
    this.spots = [];
  }

  /**
   * @param {number} axis
   * @param {string[]} names
   * @param {AbortSignal} signal
   */
  async #findRange(axis, names, signal) {
    this.ranges[axis] = await chooseRange(this.session, names, signal);
    this.#rangeIsOurs ||= axis === 0;
  }

  /** Chooses the ranges that the tab lacks. @param {AbortSignal} signal */
  async #fillRanges(signal) {
    for (let axis = this.ranges.length; axis < (this.tab === "map" ? 2 : 1); axis++) {
      const names = candidates(this.session).filter((name) => name !== this.ranges[0]?.name);
      if (names.length > 0) await this.#findRange(axis, names, signal);
      else this.tab = "diagram";
    }
  }

  /** Runs what must be known before a diagram can be asked for. @param {import("./server.js").Task} [task] */
  #prepare(task) {
    this.#begin("range", async (signal) => {
      await this.#opened;
      await task?.(signal);
      await this.#fillRanges(signal);
      this.pending.delete("range");
      this.#settle(true);
    });
    this.render();
  }

  /** @param {Varied[]} ranges */
  #order(ranges) {
    return JSON.stringify([this.session.model.text, this.session.optionsFor(ranges)]);
  }

  /** Starts whatever is out of date. @param {boolean} isNew whether the controls change */
  #settle(isNew = false) {
    if (start.live && !this.pending.has("range") && this.ranges.length > 0) {
      this.#refreshDiagram();
      this.#refreshMap();
    }
    if (isNew) this.rebuild();
    this.#findSpots();
    this.render();
  }

  /**
   * @param {Stage} stage
   * @param {import("./server.js").Task} task
   */
  #begin(stage, task) {
    this.pending.add(stage);
    this.faults.delete(stage);
    this.#lanes[stage].run(task);
  }

  /** @param {Stage} stage */
  #stop(stage) {
    this.pending.delete(stage);
    this.faults.delete(stage);
    this.#lanes[stage].cancel();
  }

  /** What was shown before would now be stale, so it goes.
   * @param {Stage} stage
   * @param {string} reason
   */
  #failed(stage, reason) {
    this.pending.delete(stage);
    if (stage === "map") this.map = undefined;
    if (stage === "equilibria") this.diagram = undefined;
    if (stage === "equilibria" || stage === "cycles") this.earlier = undefined;
    this.#findSpots();
    this.fail(stage, stage === "cycles" ? `The cycles are missing: ${reason}` : reason);
  }

  #refreshDiagram() {
    const ranges = this.ranges.slice(0, 1);
    if (this.#asked.diagram === this.#order(ranges)) return;
    this.#asked.diagram = this.#order(ranges);
    const options = this.session.optionsFor(ranges);
    this.#stop("cycles");
    this.#begin("equilibria", async (signal) => {
      const diagram = await this.session.diagram([...options, ["no-cycles", ""]], signal);
      if (this.diagram?.branches.some(isCycle)) this.earlier = this.diagram;
      if (!this.#lanes.equilibria.overtaken) {
        this.pending.delete("equilibria");
        this.#begin("cycles", (next) => this.#addCycles(options, next));
      }
      this.#showDiagram(diagram);
    });
  }

  /**
   * @param {Option[]} options
   * @param {AbortSignal} signal
   */
  async #addCycles(options, signal) {
    await pause(REST_MILLISECONDS, signal);
    const diagram = await this.session.diagram(options, signal);
    this.pending.delete("cycles");
    this.earlier = undefined;
    this.#showDiagram(diagram);
  }

  /** A chosen special point stays chosen, and takes the parameter with it.
   * @param {Diagram} diagram
   */
  #showDiagram(diagram) {
    const { name } = diagram.varied[0];
    const { values } = this.session;
    const alike = diagram.points.filter((point) => point.type === this.#wanted?.point?.type);
    const point = cheapest(alike, ({ parameters }) => Math.abs(parameters[name] - values[name]));
    this.diagram = diagram;
    if (point) {
      this.#wanted = spotOf(diagram, point);
      values[name] = point.parameters[name];
    }
    this.#findSpots();
    this.render();
  }

  #refreshMap() {
    if (this.ranges.length < 2 || this.#asked.map === this.#order(this.ranges)) return;
    if (this.tab !== "map") return this.#dropMap();
    this.#asked.map = this.#order(this.ranges);
    const options = this.session.optionsFor(this.ranges);
    this.#begin("map", async (signal) => {
      if (this.map) await pause(REST_MILLISECONDS, signal);
      this.map = await this.session.diagram(options, signal);
      this.pending.delete("map");
      this.render();
    });
  }

  /** A value outside the range is brought to its edge, so that there are states to show. */
  #findSpots() {
    const { diagram, session } = this;
    for (const { name, low, high } of this.pending.has("range") ? [] : this.ranges.slice(0, 1)) {
      session.values[name] = Math.max(low, Math.min(high, session.values[name]));
    }
    this.spots = diagram ? spotsAt(diagram, session.values[diagram.varied[0].name]) : [];
    this.spot = likeliest(this.spots, this.#wanted);
  }
}

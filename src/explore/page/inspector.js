// The column that explains the chosen state: a sentence, its roots, and a trajectory from near it.
import { byId, fillChoices, input, make, readNumber, refill, say, showNumber } from "./dom.js";
import { disturbed, durationFor, multipliersOf, orbitOf, repeated, tellingRoot } from "./nearby.js";
import {
  dot,
  multipliersPicture,
  phasePicture,
  rootsPicture,
  seriesPicture,
  startOf,
} from "./pictures.js";
import { Plot } from "./plot/plot.js";
import { GREEN, INK, stabilityLook, stateColour } from "./plot/style.js";
import { Lane, PATIENCE_MILLISECONDS } from "./server.js";
import { assigning } from "./session.js";
import { cheapest, distance, isSameState } from "./spots.js";
import { start } from "./start.js";
import { capital, equation, symbol } from "./text.js";
import { shownVariable } from "./toolbar.js";
import { facts, meaning, pointName, shortNames, spotName, typeMeaning } from "./words.js";

const MOST_VARIABLES = 6;
const MOST_CHOICES = 12;
/** Of the range: roots from further away are not shown for a state. */
const NEAR_SAMPLE = 0.025;
const RUN_LOOK = { colour: INK, width: 1.1, opacity: 0.8 };

/**
 * @typedef {object} Findings
 * @property {Spot} [spot]
 * @property {Equilibrium} [own] the spot among the equilibria
 * @property {Equilibrium[]} equilibria
 * @property {number} [rootsAt] the parameter's value for the roots, if it is not the spot's
 * @property {Series} [orbit]
 * @property {Series} [run]
 * @property {string[]} warnings
 */

/** @param {{state: Values, label?: string, unstable: number}} equilibrium */
const dotOf = ({ state, label, unstable }) => ({
  state,
  marker: {
    shape: "circle",
    size: 4,
    colour: stateColour({ kind: "", label }),
    hollow: unstable !== 0,
  },
});

/** Of the equilibria whose roots came with the page, the one that can stand for the spot.
 * @param {Spot} spot
 * @param {Diagram} diagram
 */
function nearestSample(spot, { varied: [{ name, low, high }], points }) {
  const gap = (/** @type {number} */ value) => Math.abs(value - spot.value) / (high - low);
  const isSpecial = (/** @type {number} */ value) =>
    points.some((p) => p.parameters[name] === value);
  const alike = start.samples
    .filter(({ value }) =>
      spot.point ? value === spot.value : gap(value) < NEAR_SAMPLE && !isSpecial(value),
    )
    .flatMap(({ value, equilibria }) => equilibria.map((own) => ({ own, value })))
    .filter(({ own }) =>
      spot.point
        ? isSameState(own, spot)
        : own.unstable === spot.unstable && (own.label ?? "") === spot.label,
    );
  return cheapest(alike, ({ own, value }) => gap(value) + distance(own.state, spot.state));
}

export class Inspector {
  #spectrum = new Plot(byId("spectrum"));
  #series = new Plot(byId("series"));
  #phase = new Plot(byId("phase"));
  #lane = new Lane(
    (reason) => this.#present({ equilibria: [], warnings: [reason] }),
    PATIENCE_MILLISECONDS,
  );
  /** @type {Findings} */
  #findings = { equilibria: [], warnings: [] };
  /** Tells whether what is asked for is already shown. */
  #subject = "";
  /** @type {number | undefined} */
  #duration;

  /** @param {import("./explorer.js").Explorer} explorer */
  constructor(explorer) {
    this.explorer = explorer;
    byId("partner").onchange = () => this.#drawPictures();
    byId("duration").onchange = () => {
      const box = input("duration");
      const typed = box.value.trim()
        ? readNumber(box, (t) => (t > 0 ? "" : "Give a time above 0."))
        : 0;
      if (Number.isNaN(typed)) return;
      this.#duration = typed || undefined;
      this.update();
    };
  }

  get #shown() {
    return shownVariable(this.explorer.session.model);
  }

  update() {
    const { spot, spots, waiting, session, diagram, mapPoint } = this.explorer;
    this.#listChoices(spots, spot);
    if (waiting) {
      this.#lane.cancel();
      this.#subject = "";
      byId("inspector").ariaBusy = "true";
      return;
    }
    const subject = JSON.stringify([
      session.model.text,
      session.values,
      session.initial,
      this.#duration,
      this.explorer.tab,
      this.explorer.ranges,
      mapPoint?.type,
      spot && [spot.kind, spot.state, spot.point?.type],
    ]);
    if (subject === this.#subject) return this.#drawPictures();
    this.#subject = subject;
    if (!start.live) return this.#present(this.#lookUp(spot, diagram));
    byId("inspector").ariaBusy = "true";
    this.#lane.run((signal) => this.#examine(spot, diagram, signal));
  }

  /**
   * @param {Spot[]} spots
   * @param {Spot | undefined} chosen
   */
  #listChoices(spots, chosen) {
    const captions = shortNames(spots, [this.#shown, ...this.explorer.session.model.variables]);
    const buttons = spots.slice(0, MOST_CHOICES).map((spot, i) => {
      const swatch = make("i", { className: spot.unstable === 0 ? "" : "hollow" });
      swatch.style.color = spot.point ? INK : stateColour(spot);
      const words = captions[i];
      const onclick = () => this.explorer.choose(spot, false);
      const name = spotName(spot);
      return make(
        "button",
        {
          onclick,
          title: name,
          ariaLabel: `${words}: ${name}`,
          ariaPressed: String(spot === chosen),
        },
        swatch,
        words,
      );
    });
    refill(byId("states"), buttons);
  }

  /** What a page without a server holds of a spot.
   * @param {Spot | undefined} spot
   * @param {Diagram | undefined} diagram
   * @returns {Findings}
   */
  #lookUp(spot, diagram) {
    if (!spot || !diagram) return { equilibria: [], warnings: [] };
    if (spot.kind === "cycle")
      return { spot, orbit: orbitOf(spot, diagram), equilibria: [], warnings: [] };
    const best = nearestSample(spot, diagram);
    const rootsAt = best?.value === spot.value ? undefined : best?.value;
    return { spot, own: best?.own, rootsAt, equilibria: [], warnings: [] };
  }

  /** Without a spot, it runs the model from its initial values.
   * @param {Spot | undefined} spot
   * @param {Diagram | undefined} diagram
   * @param {AbortSignal} signal
   */
  async #examine(spot, diagram, signal) {
    const { session } = this.explorer;
    const settings = session.settings();
    /** @type {Findings} */
    const found = { spot, equilibria: [], warnings: [] };
    /** @type {Option[]} */
    let from = [];
    let duration;
    if (spot && diagram) {
      settings.push(...assigning("set", { [diagram.varied[0].name]: spot.value }));
      if (spot.kind === "cycle") {
        found.orbit = orbitOf(spot, diagram);
        duration = found.orbit && repeated(found.orbit).time.at(-1);
      } else {
        const result = await session.ask(
          "roots",
          [...settings, ...assigning("init", spot.state)],
          signal,
        );
        const near = result.equilibria?.filter((e) => isSameState(e, spot));
        found.own = cheapest(near ?? [], (e) => distance(e.state, spot.state));
        found.warnings = result.status === "complete" ? [] : result.warnings;
        duration = durationFor(found.own?.roots ?? []);
      }
      from = assigning("init", disturbed(found.own?.state ?? spot.state, diagram, found.orbit));
    }
    const time = this.#duration ?? duration;
    if (time) from.push(["time", String(time)]);
    const result = await session.ask("simulate", [...settings, ...from], signal);
    found.run = result.runs?.find((run) => run.time?.length > 1);
    found.equilibria = result.equilibria ?? [];
    found.warnings.push(
      ...result.warnings.filter((words) => !session.described.warnings.includes(words)),
    );
    this.#present(found);
  }

  /** @param {Findings} found */
  #present(found) {
    const { session, ranges, mapPoint } = this.explorer;
    const { own, run } = found;
    // Between rows, the equilibrium that was found afresh is the more exact.
    const spot =
      found.spot && own && start.live && !found.spot.point
        ? { ...found.spot, state: own.state, unstable: own.unstable }
        : found.spot;
    this.#findings = { ...found, spot };
    const variables = [
      ...new Set([...session.model.variables.slice(0, MOST_VARIABLES - 1), this.#shown]),
    ];
    const where = ranges
      .slice(0, this.explorer.tab === "map" ? 2 : 1)
      .map(({ name }, k) => equation(name, k === 0 && spot ? spot.value : session.values[name], 6));
    const isBeside = spot && spot.value !== session.values[ranges[0].name] && spot.kind === "cycle";
    say(
      "where",
      where.length
        ? `${isBeside ? "The nearest computed cycle, at" : "At"} ${where.join(", ")}`
        : "",
    );
    if (mapPoint) {
      say("title", capital(pointName(mapPoint)));
      say("meaning", typeMeaning(mapPoint));
    } else if (spot) {
      say("title", spotName(spot));
      say("meaning", meaning(spot, ranges[0].name, tellingRoot(own?.roots ?? [])));
    } else {
      say("title", run ? "From the initial values" : "Nothing is chosen");
      say(
        "meaning",
        run
          ? "No equilibrium or cycle is known here, so this is a plain simulation."
          : "Click a special point or a branch.",
      );
    }
    byId("facts").replaceChildren(
      ...(spot ? facts(spot, variables) : []).map((words) => make("li", {}, words)),
    );
    say("inspector-warnings", found.warnings.map(capital).join("\n"));
    if (run && !input("duration").matches(":focus")) {
      input("duration").placeholder = String(Number(run.time[run.time.length - 1].toPrecision(3)));
      if (this.#duration) showNumber(input("duration"), this.#duration);
    }
    byId("inspector").ariaBusy = String(this.#lane.overtaken);
    this.#drawPictures();
  }

  #drawSpectrum() {
    const { spot, own, rootsAt } = this.#findings;
    const isCycle = spot?.kind === "cycle";
    const roots = isCycle ? multipliersOf(spot) : (own?.roots ?? []);
    const colour = spot ? stateColour(spot) : INK;
    const title =
      rootsAt === undefined
        ? "Characteristic roots"
        : `Roots at ${equation(this.explorer.ranges[0].name, rootsAt)}`;
    byId("spectrum-figure").hidden = !spot;
    say("spectrum-title", isCycle ? "Floquet multipliers" : title);
    say("spectrum-note", roots.length ? "unstable where shaded" : "not known here");
    byId("spectrum").ariaLabel =
      `${roots.length} ${isCycle ? "multipliers" : "roots"} in the complex plane`;
    if (roots.length === 0) this.#spectrum.draw(undefined);
    else if (isCycle) this.#spectrum.draw(multipliersPicture(roots, colour));
    else
      this.#spectrum.draw(rootsPicture([{ roots, marker: dot(colour), rightOf: own?.right_of }]));
  }

  #drawPictures() {
    const { spot, orbit, run, equilibria } = this.#findings;
    const shown = this.#shown;
    const others = this.explorer.session.model.variables.filter((name) => name !== shown);
    const partner = others.includes(input("partner").value) ? input("partner").value : others[0];
    const log = input("scale").value === "log";
    const look = stabilityLook(spot ? stateColour(spot) : GREEN, spot?.unstable ?? 0);
    const runs = run && shown in run.state ? [{ ...run, look: RUN_LOOK }] : [];
    const orbits = orbit && shown in orbit.state ? [{ ...orbit, look }] : [];
    const isEmpty = runs.length + orbits.length === 0;
    this.#drawSpectrum();
    byId("series-figure").hidden = isEmpty;
    byId("phase-figure").hidden = isEmpty || !partner;
    byId("needs-server").hidden = start.live || !spot || !isEmpty;
    if (isEmpty) return;

    say("series-title", !run ? "The cycle in time" : spot ? "From nearby" : "Time series");
    const steady = spot && !orbit && run && (!log || spot.state[shown] > 0);
    const level = steady
      ? [
          {
            time: [0, run.time[run.time.length - 1]],
            state: { [shown]: [spot.state[shown], spot.state[shown]] },
            look,
          },
        ]
      : [];
    const cycle = orbits.map((o) => ({ ...repeated(o), look }));
    this.#series.draw(seriesPicture([...level, ...cycle, ...runs], shown, log));
    if (!partner) return;
    if (!input("partner").matches(":focus"))
      fillChoices(
        "partner",
        others.map((name) => [name, symbol(name)]),
        partner,
      );
    const dots = [...(steady ? [dotOf(spot)] : []), ...runs.map(startOf), ...equilibria.map(dotOf)];
    this.#phase.draw(phasePicture([...orbits, ...runs], dots, [partner, shown], log));
  }
}

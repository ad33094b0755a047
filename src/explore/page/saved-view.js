// A saved simulation, or saved equilibria with their roots.
import { byId, input } from "./dom.js";
import { UNSTABLE_TINT, phasePicture, rootsPicture, seriesPicture, startOf } from "./pictures.js";
import { Plot } from "./plot/plot.js";
import { COLOURS } from "./plot/style.js";
import { cautionOf } from "./scene.js";
import { equation } from "./text.js";
import { shownVariable } from "./toolbar.js";
import { stability } from "./words.js";

const SHAPES = ["square", "circle", "diamond", "up", "down"];

export class SavedView {
  plot = new Plot(byId("saved"));
  #portrait = new Plot(byId("saved-portrait"));

  /** @param {Result} result */
  constructor(result) {
    this.result = result;
  }

  draw() {
    const { runs, equilibria = [], model } = this.result;
    const shown = shownVariable(model);
    const partner = model.variables.find((name) => name !== shown);
    const log = input("scale").value === "log";
    const common = { legend: [], caution: cautionOf(this.result) };
    const states = equilibria.map(({ label, unstable, state, roots = [], right_of }, i) => ({
      name: `${label ?? "equilibrium"}, ${stability(unstable)}, ${equation(shown, state[shown])}`,
      marker: {
        shape: SHAPES[i % SHAPES.length],
        size: 5,
        colour: COLOURS[i % COLOURS.length],
        hollow: unstable !== 0,
      },
      rightOf: right_of,
      roots,
      state,
    }));
    byId("saved-portrait").hidden = !runs || !partner;
    const legend = [{ name: "roots here grow", tint: UNSTABLE_TINT }];
    if (!runs) return this.plot.draw({ ...rootsPicture(states), ...common, legend });

    const traces = runs
      .filter((run) => run.time?.length)
      .map((run, i) => ({
        ...run,
        name: `run ${i + 1}`,
        look: { colour: COLOURS[i % COLOURS.length], width: 1.6 },
      }));
    this.plot.draw({ ...seriesPicture(traces, shown, log), ...common });
    if (!partner) return;

    this.#portrait.draw({
      ...phasePicture(traces, [...traces.map(startOf), ...states], [partner, shown], log),
      ...common,
    });
  }
}

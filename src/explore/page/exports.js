// What leaves the page: files, and the command that repeats the view.
import { PERIOD } from "./diagram-scene.js";
import { byId, input, make, say } from "./dom.js";
import { post, reasonOf } from "./server.js";
import { asWords, commandLine, wordsOf } from "./shell.js";
import { start } from "./start.js";

/** Pixels of a PNG for each on the screen. */
const SHARPNESS = 3;

/** @typedef {import("./explorer.js").Explorer} Explorer */
/** @typedef {import("./plot/navigator.js").Zoom} Zoom */

/**
 * @param {Blob} content
 * @param {string} name
 */
function download(content, name) {
  const href = URL.createObjectURL(content);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Without the marks of what is chosen. @param {import("./plot/plot.js").Plot} plot */
function svgOf(plot) {
  if (!plot.panel) throw new Error("there is no figure yet");
  const copy = /** @type {SVGElement} */ (plot.svg.node()?.cloneNode(true));
  copy.querySelectorAll(".selection").forEach((element) => element.remove());
  copy.removeAttribute("aria-hidden");
  return new Blob([new XMLSerializer().serializeToString(copy)], { type: "image/svg+xml" });
}

/** @param {Blob} svg */
async function pngOf(svg) {
  const image = make("img", { src: URL.createObjectURL(svg) });
  await image.decode().finally(() => URL.revokeObjectURL(image.src));
  const canvas = new OffscreenCanvas(SHARPNESS * image.width, SHARPNESS * image.height);
  const pen = /** @type {OffscreenCanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.fillStyle = "white";
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.convertToBlob();
}

/** The options of `bifex plot` that give the view on the screen.
 * @param {string} tab
 * @param {Zoom | undefined} zoom
 */
function figureOptions(tab, zoom) {
  const shown = input("shown").value;
  const logY = tab === "map" ? input("log-second").checked : input("scale").value === "log";
  /** @type {Option[]} */
  const options = tab === "diagram" ? [["y", shown === PERIOD ? "period" : shown]] : [];
  /** @param {Span} span */
  const limits = ({ low, high }) => {
    const digits = Math.min(17, 4 + Math.ceil(Math.log10(1 + Math.abs(high) / (high - low))));
    return [low, high].map((end) => Number(end.toPrecision(digits))).join(":");
  };
  if (tab !== "saved" && (zoom ? zoom.x.log : input("log-x").checked)) options.push(["logx", ""]);
  if (tab !== "saved" && (zoom ? zoom.y.log : logY)) options.push(["logy", ""]);
  if (zoom) options.push(["xlim", limits(zoom.x)], ["ylim", limits(zoom.y)]);
  return options;
}

export class Exports {
  /**
   * @param {Explorer} explorer
   * @param {() => {plot: import("./plot/plot.js").Plot, navigator?: {zoom?: Zoom}}} view
   * @param {() => string} source the text in the editor
   */
  constructor(explorer, view, source) {
    this.explorer = explorer;
    this.view = view;
    this.source = source;
    const menu = /** @type {HTMLDetailsElement} */ (byId("download"));
    for (const button of menu.querySelectorAll("button")) {
      button.onclick = () => {
        menu.open = false;
        menu.querySelector("summary")?.focus();
        this.#save(button.value);
      };
    }
    menu.onkeydown = (event) => void (menu.open &&= event.key !== "Escape");
    addEventListener(
      "pointerdown",
      (event) => void (menu.open &&= event.composedPath().includes(menu)),
    );
    byId("copy").onclick = () => this.#copy();
  }

  /** The analysis and options behind the view, unless it is the saved result's alone. */
  get #job() {
    const { tab, ranges, session } = this.explorer;
    const count = tab === "map" ? 2 : 1;
    if (!start.live || tab === "saved" || ranges.length < count) return undefined;
    return {
      analysis: count > 1 ? "curves" : "diagram",
      options: session.optionsFor(ranges.slice(0, count)),
    };
  }

  get #modelFile() {
    const { stem, edited } = this.explorer.session;
    return `${stem}${edited ? "-edited" : ""}.ode`;
  }

  update() {
    const { session, tab } = this.explorer;
    const job = this.#job;
    const path = (/** @type {string} */ name) => name.replace(/^-/, "./-");
    const model = path(session.edited ? this.#modelFile : session.model.name);
    // A saved command is the file's word. It is quoted afresh, and can run nothing but bifex.
    const words = job
      ? [job.analysis, model, ...asWords(job.options)]
      : wordsOf(start.result.command ?? "").slice(1);
    const figure = asWords([
      ["plot", path(`${session.stem}.pdf`)],
      ...figureOptions(tab, this.view().navigator?.zoom),
    ]);
    say("command", commandLine(["bifex", ...words, ...figure]));
    byId("command-bar").hidden = words.length === 0;
    byId("needs-model").hidden = !job || !session.edited;
    input("save-svg").disabled = input("save-png").disabled = this.explorer.busy;
    input("save-h5").disabled = !job;
    input("save-csv").disabled = !job && !start.csv;
  }

  async #copy() {
    const line = byId("command");
    try {
      await navigator.clipboard.writeText(line.textContent);
      say("copy", "Copied");
    } catch {
      getSelection()?.selectAllChildren(line);
      say("copy", "Press Ctrl+C");
    }
    setTimeout(() => say("copy", "Copy"), 2000);
  }

  /** @param {string} ending */
  async #content(ending) {
    const job = this.#job;
    if (ending === "ode") return new Blob([this.source()]);
    if (ending === "svg") return svgOf(this.view().plot);
    if (ending === "png") return pngOf(svgOf(this.view().plot));
    if (!job) return new Blob([start.csv]);
    /** @type {Option} */
    const view = ["view", ending === "h5" ? "hdf5" : "csv"];
    return (
      await post(job.analysis, this.explorer.session.model.text, [...job.options, view])
    ).blob();
  }

  /** @param {string} ending */
  async #save(ending) {
    const { explorer } = this;
    const name = `${explorer.session.stem}-${this.#job?.analysis ?? start.result.analysis}.${ending}`;
    say("download-caption", "Preparing…");
    try {
      download(await this.#content(ending), ending === "ode" ? this.#modelFile : name);
      explorer.fail("download", "");
    } catch (error) {
      explorer.fail("download", `The download failed: ${reasonOf(error)}`);
    }
    say("download-caption", "Download");
  }
}

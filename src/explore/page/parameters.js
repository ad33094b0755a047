// A slider and a number box for each parameter, and a box for each initial value.
import * as d3 from "d3";
import { byId, fillChoices, input, make, readNumber, showNumber } from "./dom.js";
import { rangeAbout } from "./first-view.js";
import { start } from "./start.js";
import { capital, number, symbol } from "./text.js";

const STEPS = 200;
/** A positive value can slide to this many times more or less. */
const REACH = 10;

/** The parameters in the order of the text, under the comment that stands above their line.
 * @param {string} text
 * @param {string[]} names
 */
function grouped(text, names) {
  const left = new Set(names);
  const lines = text.split("\n");
  const groups = lines.flatMap((line, i) => {
    if (!/^\s*p\w*\s+[^=\s]/i.test(line)) return [];
    const own = line
      .replace(/#.*/, "")
      .split(/[\s,=]+/)
      .slice(1)
      .filter((word) => left.delete(word));
    const above = i > 1 && !lines[i - 2].startsWith("#") ? /^#(?!:)(.*)/.exec(lines[i - 1]) : null;
    const comment = /#(.*)/.exec(line) ?? above;
    return own.length ? [{ comment: comment?.[1].trim() ?? "", names: own }] : [];
  });
  return left.size ? [...groups, { comment: "", names: [...left] }] : groups;
}

/** @param {string} name */
function nameTag(name) {
  return make("span", { className: "name", title: name }, symbol(name));
}

class Row {
  /** From the slider's position to the value. @type {d3.ScaleContinuousNumeric<number, number>} */
  #scale = d3.scaleLinear();
  #shown = NaN;
  element = make("div", { className: "parameter" });

  /**
   * @param {import("./explorer.js").Explorer} explorer
   * @param {string} name
   */
  constructor(explorer, name) {
    this.explorer = explorer;
    this.name = name;
    this.slider = make("input", { type: "range", max: String(STEPS), ariaLabel: name });
    this.box = make("input", {
      className: "number",
      ariaLabel: `value of ${name}`,
      spellcheck: false,
    });
    this.element.append(nameTag(name), this.slider, this.box);
    this.slider.oninput = () => {
      const [value, next] = [0, 1].map((k) => this.#scale.invert(this.slider.valueAsNumber + k));
      const digits = 1 + Math.ceil(Math.log10(Math.abs(value / (next - value)) + 1));
      const [low, high] = this.#scale.domain();
      const rounded = Number(value.toPrecision(Math.min(15, digits)));
      explorer.setValues({ [name]: Math.max(low, Math.min(high, rounded)) });
    };
    this.box.onchange = () => {
      const value = readNumber(this.box);
      if (!Number.isNaN(value)) explorer.setValues({ [name]: value });
    };
  }

  /** @param {Varied | undefined} range if the parameter is along an axis */
  show(range) {
    const { session, tab } = this.explorer;
    const value =
      (tab === "saved" ? start.result.parameters[this.name] : undefined) ??
      session.values[this.name];
    const [low, high] = this.#scale.domain();
    const wasVaried = this.element.classList.contains("varied");
    if (range || wasVaried || Number.isNaN(this.#shown) || value < low || value > high) {
      const isRate = !range && value > 0 && !session.delays.includes(this.name);
      const span = range ?? rangeAbout(session, this.name);
      this.#scale = isRate
        ? d3
            .scaleLog()
            .domain([value / REACH, value * REACH])
            .range([0, STEPS])
        : d3.scaleLinear().domain([span.low, span.high]).range([0, STEPS]);
    }
    if (value !== this.#shown) showNumber(this.box, value);
    this.#shown = value;
    this.slider.valueAsNumber = Math.round(Number(this.#scale(value)));
    this.slider.ariaValueText = number(value);
    this.slider.disabled = this.box.disabled = tab === "saved" || (!start.live && !range);
    this.element.classList.toggle("varied", Boolean(range));
    this.element.classList.toggle("changed", value !== session.described.parameters[this.name]);
  }
}

export class Parameters {
  /** @type {Row[]} */
  #rows = [];
  /** @type {Map<string, HTMLInputElement>} */
  #initial = new Map();

  /** @param {import("./explorer.js").Explorer} explorer */
  constructor(explorer) {
    this.explorer = explorer;
    byId("sliders").addEventListener("input", () => (input("preset").value = ""));
  }

  /** For a new text, or values that are all new. */
  rebuild() {
    const { session } = this.explorer;
    this.#rows = [];
    const groups = grouped(session.model.text, Object.keys(session.values)).map(
      ({ comment, names }) => {
        const rows = names.map((name) => new Row(this.explorer, name));
        this.#rows.push(...rows);
        const caption = comment ? [make("p", { title: comment }, capital(comment))] : [];
        return make("div", { className: "group" }, ...caption, ...rows.map((row) => row.element));
      },
    );
    byId("sliders").replaceChildren(...groups);
    const longest = d3.max(this.#rows, (row) => symbol(row.name).length);
    byId("sliders").style.setProperty("--longest-name", String(longest));

    this.#initial = new Map(session.model.variables.map((name) => [name, this.#initialBox(name)]));
    const labels = [...this.#initial].map(([name, box]) => make("label", {}, nameTag(name), box));
    byId("initial").replaceChildren(...labels);

    const presets = Object.keys(session.described.presets ?? {});
    /** @type {Option[]} */
    const choices = presets.map((name) => [name, name]);
    fillChoices(
      "preset",
      [["", "Preset…"], ...choices],
      presets.find((name) => name === input("preset").value) ?? "",
    );
    byId("preset").hidden = presets.length === 0;
  }

  /** @param {string} name */
  #initialBox(name) {
    const box = make("input", {
      className: "number",
      ariaLabel: `initial ${name}`,
      disabled: !start.live,
    });
    box.onchange = () => {
      const value = readNumber(box);
      if (!Number.isNaN(value)) this.explorer.setInitial(name, value);
    };
    return box;
  }

  update() {
    const { ranges, tab, session, diagram } = this.explorer;
    const varied = ranges.slice(0, { diagram: 1, map: 2 }[tab] ?? 0);
    for (const row of this.#rows) row.show(varied.find((range) => range.name === row.name));
    const initial = { ...session.described.initial, ...diagram?.initial, ...session.initial };
    for (const [name, box] of this.#initial) {
      if (!box.matches(":focus")) showNumber(box, initial[name] ?? NaN);
    }
  }
}

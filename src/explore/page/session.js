// The model as the page has it: its text, and the values that differ from the text's.
import { ask } from "./server.js";
import { optionsOf, wordsOf } from "./shell.js";

/**
 * @param {Values} values
 * @param {Values} base
 * @returns {Values}
 */
const differing = (values, base) =>
  Object.fromEntries(Object.entries(values).filter(([name, value]) => value !== base[name]));

/**
 * @param {string} option
 * @param {Values} values
 * @returns {Option[]}
 */
export function assigning(option, values) {
  const list = Object.entries(values).map(([name, value]) => `${name}=${value}`);
  return list.length ? [[option, list.join(",")]] : [];
}

/** @param {Varied} range
 * @returns {Option}
 */
export const varying = ({ name, low, high }) => ["vary", `${name}=${low}:${high}`];

export class Session {
  /** Initial values that were set. The others may be formulas, and stay so. @type {Values} */
  initial = {};

  /** @param {Result} opened */
  constructor(opened) {
    this.openedText = opened.model.text;
    /** The model as its text has it. */
    this.described = opened;
    this.values = { ...opened.parameters };
    /** Options of a saved run that hold when it is computed again. */
    this.savedOptions = "varied" in opened ? optionsOf(wordsOf(opened.command ?? "")) : [];
  }

  get model() {
    return this.described.model;
  }

  get edited() {
    return this.model.text !== this.openedText;
  }

  /** The name of the model's file, less its folder and ending. */
  get stem() {
    return this.model.name.replace(/^.*\/|\.[^./]*$/g, "") || "model";
  }

  /** @param {string[]} varied parameters whose values do not matter */
  settings(varied = []) {
    const changed = differing(this.values, this.described.parameters);
    for (const name of varied) delete changed[name];
    return assigning("set", { ...changed, ...this.initial });
  }

  /** The options that make this model's diagram or map.
   * @param {Varied[]} ranges
   */
  optionsFor(ranges) {
    const kept = ranges.length > 1 ? ["init"] : ["init", "max-period", "doublings"];
    return [
      ...ranges.map(varying),
      ...this.settings(ranges.map((range) => range.name)),
      ...this.savedOptions.filter(([name]) => !this.edited && kept.includes(name)),
    ];
  }

  /**
   * @param {string} analysis
   * @param {Option[]} options
   * @param {AbortSignal} [signal]
   */
  ask(analysis, options, signal) {
    return ask(analysis, this.model.text, options, signal);
  }

  /** @param {Option[]} options
   * @param {AbortSignal} [signal]
   */
  async diagram(options, signal) {
    const two = options.filter(([name]) => name === "vary").length > 1;
    const result = await this.ask(two ? "curves" : "diagram", options, signal);
    if (!("varied" in result)) throw new Error(result.warnings.join("\n"));
    return /** @type {Diagram} */ (result);
  }

  /** Takes the values of a result that was made from the same text.
   * @param {Result} result
   * @param {AbortSignal} [signal]
   */
  async takeValues(result, signal) {
    const described = await this.ask("describe", [], signal);
    const changed = assigning("set", differing(result.parameters, described.parameters));
    const implied = changed.length ? await this.ask("describe", changed, signal) : described;
    this.described = described;
    this.values = { ...result.parameters };
    this.initial = differing(result.initial, implied.initial);
  }

  /** A value that was changed in the page stays, unless the new text changes it too.
   * @param {Result} described
   */
  takeText(described) {
    /** @type {(values: Values, before: Values, after: Values) => Values} */
    const kept = (values, before, after) =>
      Object.fromEntries(Object.entries(values).filter(([name]) => after[name] === before[name]));
    const { parameters, initial } = this.described;
    this.values = {
      ...described.parameters,
      ...kept(this.values, parameters, described.parameters),
    };
    this.initial = kept(this.initial, initial, described.initial);
    this.described = described;
  }

  /** The parameters that are the lag in a `delay(x, lag)`. */
  get delays() {
    const lags = [...this.model.text.matchAll(/delay\s*\([^\n]*?,\s*([^\s,()]+)\s*\)/gi)];
    return Object.keys(this.values).filter((name) => lags.some((lag) => lag[1] === name));
  }
}

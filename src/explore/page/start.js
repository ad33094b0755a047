// What the program put in the page: see src/cli/explore.c and src/cli/page.c.
import { byId } from "./dom.js";

const items = [...byId("start").querySelectorAll("data")];

/** @param {string} name */
const all = (name) => items.filter((item) => item.value === name).map((item) => item.textContent);

/** @param {string} name */
const last = (name) => all(name).at(-1);

const rootValues = all("roots-at").map(Number);

export const start = {
  /** A saved result, or the description of a model. @type {Result} */
  result: JSON.parse(last("result") ?? ""),
  /** Only a page that has a server has a time limit. */
  live: last("time-limit") !== undefined,
  timeLimit: Number(last("time-limit")),
  /** @type {Varied[] | undefined} */
  ranges: JSON.parse(last("ranges") ?? "{}").varied,
  csv: last("csv") ?? "",
  title: last("title"),
  y: last("y"),
  logx: last("logx") !== undefined,
  logy: last("logy") !== undefined,
  /** The roots of the equilibria at some values of a diagram's parameter. */
  samples: all("roots").map((text, i) => ({
    value: rootValues[i],
    /** @type {Equilibrium[]} */
    equilibria: JSON.parse(text).equilibria ?? [],
  })),
};

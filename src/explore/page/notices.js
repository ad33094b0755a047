// What is being computed, what failed, and what the result warns of.
import { byId, make, say } from "./dom.js";
import { start } from "./start.js";
import { capital } from "./text.js";

const STAGES = {
  range: "Looking for a good range…",
  map: "Tracing the curves…",
  equilibria: "Following the equilibria…",
  cycles: "Following the cycles…",
};

let listed = "";
/** @type {Result | undefined} */
let lastResult;

/**
 * @param {import("./explorer.js").Explorer} explorer
 * @param {Result | undefined} result in view
 */
export function showNotices({ pending, faults, session, tab, ranges }, result) {
  const stage = /** @type {(keyof STAGES)[]} */ (Object.keys(STAGES)).find((s) => pending.has(s));
  say("status", stage ? STAGES[stage] : "");
  // Results that keep coming, as under a moving slider, keep the plot from fading.
  if (result !== lastResult)
    for (const fade of byId("diagram").getAnimations({ subtree: true })) fade.currentTime = 0;
  lastResult = result;
  document.body.classList.toggle("no-result", !result && !stage);
  byId("diagram").ariaBusy = String(pending.has("range") || pending.has("equilibria"));
  byId("map").ariaBusy = String(pending.has("range") || pending.has("map"));

  /** @type {Option[]} kinds and words */
  const notices = [...new Set(faults.values())].map((words) => ["error", words]);
  if (result && result.status !== "complete") {
    notices.push([
      "warning",
      "This result is incomplete: branches or special points may be missing.",
    ]);
  }
  for (const words of (result ?? session.described).warnings) notices.push(["warning", words]);
  for (const total of result?.totals ?? []) {
    notices.push(["note", `Conserved, and fixed by the initial values: ${total}`]);
  }
  if (tab !== "saved" && !stage && ranges.length === 0) {
    notices.push([
      "note",
      "The model has no parameter to vary. Declare one with a line such as: par a=1",
    ]);
  }
  if (
    tab === "diagram" &&
    result === start.result &&
    session.savedOptions.some(([name]) => name === "no-cycles")
  ) {
    notices.push(["note", "This diagram was computed without its cycles."]);
  }
  if (JSON.stringify(notices) === listed) return;
  listed = JSON.stringify(notices);
  byId("notices").replaceChildren(
    ...notices.map(([kind, words]) =>
      make("li", { className: kind }, make("b", {}, capital(kind)), words),
    ),
  );
}

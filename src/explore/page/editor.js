// The model's text. A transparent text area lies over a coloured copy that has the line numbers.
import { byId, make, say } from "./dom.js";
import { Lane, ask, pause } from "./server.js";
import { start } from "./start.js";

const TYPING_MILLISECONDS = 350;
const KEYWORD = /^\s*(?:par\w*|p|init|aux|set|number|done)(?=\s+[^\s=]|\s*$)/i;

/**
 * @param {string} line
 * @param {boolean} isFaulty
 */
function painted(line, isFaulty) {
  const [code, comment = ""] = line.split(/(#.*)/);
  const keyword = KEYWORD.exec(code)?.[0] ?? "";
  const parts = [make("b", {}, keyword), code.slice(keyword.length), make("i", {}, comment)];
  return make("div", { className: isFaulty ? "faulty" : "" }, ...parts);
}

export class Editor {
  #area = /** @type {HTMLTextAreaElement} */ (byId("source"));
  #lane = new Lane((reason) => this.#show(reason));
  /** @type {{line: number, column: number} | undefined} */
  #fault;
  #saved;

  /** @param {import("./explorer.js").Explorer} explorer */
  constructor(explorer) {
    this.explorer = explorer;
    this.#area.value = explorer.session.model.text;
    this.#saved = this.text;
    this.#area.readOnly = !start.live;
    this.#area.oninput = () => this.#read();
    byId("source-fault").onclick = () => this.#goToFault();
    byId("edit").onclick = () => this.#toggle();
    byId("edit").textContent = start.live ? "Edit model" : "Show model";
    this.#paint();
  }

  /** As typed, with or without errors. */
  get text() {
    return this.#area.value;
  }

  get isUnsaved() {
    return this.text !== this.#saved;
  }

  /** Gives the text for a download. */
  save() {
    return (this.#saved = this.text);
  }

  #toggle() {
    const opens = byId("editor").hidden === true;
    byId("editor").hidden = !opens;
    byId("edit").ariaExpanded = String(opens);
    document.body.classList.toggle("editing", opens);
    if (!opens) return;
    this.#area.setSelectionRange(0, 0);
    this.#area.focus();
  }

  #paint() {
    const lines = this.text.split("\n");
    const faulty = this.#fault && Math.min(this.#fault.line, lines.length);
    byId("source-copy").replaceChildren(...lines.map((line, i) => painted(line, i + 1 === faulty)));
  }

  #read() {
    this.#paint();
    this.#lane.run(async (signal) => {
      await pause(TYPING_MILLISECONDS, signal);
      const described = await ask("describe", this.text, [], signal);
      this.#show("");
      this.explorer.takeText(described);
    });
  }

  /** @param {string} reason "NAME:LINE:COLUMN: cause", more lines of it, or "" if all is well */
  #show(reason) {
    const [, line, column, cause] = /^.*?:(\d+):(?:(\d+):)? (.*)/.exec(reason) ?? [];
    this.#fault = line ? { line: Number(line), column: Number(column ?? 1) } : undefined;
    say("source-fault", line ? `Line ${line}: ${cause}` : reason);
    this.#area.ariaInvalid = String(Boolean(reason));
    this.#paint();
    this.explorer.fail(
      "text",
      reason && "The model's text has an error. What is shown is of the last text without one.",
    );
  }

  #goToFault() {
    if (!this.#fault) return;
    const before = this.text.split("\n").slice(0, this.#fault.line - 1);
    const place = before.reduce((sum, line) => sum + line.length + 1, this.#fault.column - 1);
    this.#area.focus();
    this.#area.setSelectionRange(place, place);
    byId("source-copy").querySelector(".faulty")?.scrollIntoView({ block: "nearest" });
  }
}

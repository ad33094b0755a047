// Requests to the program: see src/explore/server.c.
import { start } from "./start.js";

/**
 * @param {string} analysis
 * @param {string} text of the model
 * @param {Option[]} options
 * @param {AbortSignal} [signal]
 */
export async function post(analysis, text, options, signal) {
  const address = `${analysis}?${new URLSearchParams(options)}`;
  const response = await fetch(address, { method: "POST", body: text, signal }).catch(() => {
    throw new Error("bifex does not answer. Was it stopped? Run `bifex explore` again.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/**
 * @param {string} analysis
 * @param {string} text
 * @param {Option[]} options
 * @param {AbortSignal} [signal]
 * @returns {Promise<Result>}
 */
export async function ask(analysis, text, options, signal) {
  /** @type {Result} */
  const result = await (await post(analysis, text, options, signal)).json();
  signal?.throwIfAborted();
  result.warnings = result.warnings.map((words) =>
    words.replace(/^interrupted\b/, `stopped after ${start.timeLimit} s (see --time-limit)`),
  );
  return result;
}

/** @param {unknown} error */
export const reasonOf = (error) => (error instanceof Error ? error.message : String(error));

/**
 * @param {number} milliseconds
 * @param {AbortSignal} signal
 */
export async function pause(milliseconds, signal) {
  await new Promise((resolve) => setTimeout(resolve, milliseconds));
  signal.throwIfAborted();
}

/** For so long a quick task may run on after a slider has moved again. */
export const PATIENCE_MILLISECONDS = 250;

/** @typedef {(signal: AbortSignal) => Promise<void>} Task */

/** Runs one task at a time. A newer one cancels it, but lets it have `patience` milliseconds in
 * all: if every step of a slider cancelled the last, nothing would be drawn while it moves. */
export class Lane {
  /** @type {{control: AbortController, began: number} | undefined} */
  #running;
  /** @type {Task | undefined} */
  #next;

  /** @param {(reason: string) => void} fail is told why a task that was not cancelled failed */
  constructor(fail, patience = 0) {
    this.fail = fail;
    this.patience = patience;
  }

  /** Whether the running task is already out of date. */
  get overtaken() {
    return this.#next !== undefined;
  }

  /** @param {Task} task */
  run(task) {
    const running = this.#running;
    this.#next = task;
    if (!running) return void this.#work();
    const left = running.began + this.patience - performance.now();
    if (left > 0) setTimeout(() => running.control.abort(), left);
    else running.control.abort();
  }

  cancel() {
    this.#next = undefined;
    this.#running?.control.abort();
  }

  async #work() {
    for (let task; (task = this.#next);) {
      const control = new AbortController();
      this.#next = undefined;
      this.#running = { control, began: performance.now() };
      await task(control.signal).catch((error) => {
        if (!control.signal.aborted && !this.overtaken) this.fail(reasonOf(error));
      });
    }
    this.#running = undefined;
  }
}

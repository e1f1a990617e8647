// What the server says, and the few ways in which it gets into the page: always as text.

/**
 * @typedef {[number, number]} Place Bytes of the script.
 * @typedef {{side: "Input" | "Stage" | "Output", place: Place, isBareName: boolean, carried: ?string}} Part
 * @typedef {{level: "fault" | "warning" | "stop", message: string, notes: string[], place: ?Place}} Problem
 * @typedef {?[kind: string, text: string]} Cell
 * @typedef {{unit: string, total: number, isAll: boolean, headings: string[], hiddenColumns: number, body: Cell[][]}} Table
 * @typedef {{tables: (Table | null)[], problems: Problem[], isSample: boolean}} Preview
 * @typedef {{verb: string, place: Place, draft?: string}} Edit
 * @typedef {{law: string, statement: string, before: string, after: string, edit: Edit}} Offer
 * @typedef {{text: string, detail: string}} Completion
 *
 * @typedef {object} Answers
 * @property {{script: string, input: ?string, saved: ?string, starter: string}} opening
 * @property {{picture?: string, parts?: Part[], problems: Problem[]}} view
 * @property {Preview} preview
 * @property {{word: "same" | "proved" | "unknown" | "refuted", detail: string}} verdict
 * @property {{offers: Offer[]}} laws
 * @property {{typed: string, completions: Completion[]}} completions
 * @property {{text: string, place: Place}} editing
 * @property {object} saving
 */

/**
 * @template {keyof Answers} Name
 * @param {Name} name
 * @param {object} question
 * @returns {Promise<Answers[Name] | Error>}
 */
export async function ask(name, question) {
  try {
    const response = await fetch(name, { method: "POST", body: JSON.stringify(question) });
    const answer = response.ok ? await response.json() : { refusal: await response.text() };
    return "refusal" in answer ? new Error(answer.refusal) : answer;
  } catch {
    return new Error("fsh workbench is no longer running");
  }
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @param {string} tag
 * @param {string} className
 * @param {...(Node | string)} children
 */
export function make(tag, className, ...children) {
  const element = Object.assign(document.createElement(tag), { className });
  element.append(...children);
  return element;
}

/**
 * A message, with what it has between backquotes as code.
 * @param {string} message
 */
export const prose = (message) => message.split("`").map((piece, at) => (at % 2 ? make("code", "", piece) : piece));

/** @type {(text: string, place: Place) => string} */
export const textAt = (text, place) => new TextDecoder().decode(new TextEncoder().encode(text).subarray(...place));

/** @param {string} text */
export const byteLength = (text) => new TextEncoder().encode(text).length;

/** @type {(outer: Place, inner: Place) => boolean} */
export const holds = (outer, inner) => outer[0] <= inner[0] && inner[1] <= outer[1];

// The field in which a stage is typed, with its completions.

/** @import {Completion, Edit, Table} from "./base.js" */
import { ask, byId, make, prose } from "./base.js";
import { kindsIn } from "./data.js";

/**
 * @typedef {object} Task
 * @property {string} purpose
 * @property {string} text The script.
 * @property {Edit} edit
 * @property {?Table} arriving The sample of what the new stage will be given.
 * @property {(edit: Edit) => Promise<Error | void>} apply
 */

const draft = /** @type {HTMLTextAreaElement} */ (byId("draft"));
const list = byId("choices");

/** @type {?Task} */
let task = null;
/** @type {(Completion & {typed: string})[]} */
let choices = [];
let chosen = -1;
/** The latest request for completions. */
let pending = Promise.resolve();

/** @param {Task} newTask */
export function openField(newTask) {
  task = newTask;
  byId("purpose").replaceChildren(...prose(task.purpose));
  byId("field").hidden = false;
  draft.value = task.edit.draft ?? "";
  draft.focus();
  pending = suggest();
}

export function closeField() {
  if (byId("field").contains(document.activeElement)) byId("picture").focus();
  byId("field").hidden = true;
  task = null;
}

async function suggest() {
  if (!task) return;
  const { text, edit, arriving } = task;
  const before = draft.value.slice(0, draft.selectionStart);
  byId("mistake").textContent = "";
  const answer = await ask("completions", { text, ...edit, draft: before });
  if (answer instanceof Error || before !== draft.value.slice(0, draft.selectionStart)) return;
  // The checker does not know the columns of a file, but the sample does.
  const selector = before.match(/\.(\w*|"[^"]*)$/)?.[0];
  const seen = (arriving && selector ? arriving.headings : []).flatMap((name, column) =>
    arriving && selector && name.startsWith(selector)
      ? { text: name.slice(1), typed: selector.slice(1), detail: kindsIn(arriving, column) }
      : [],
  );
  const others = answer.completions.filter(({ text }) => !seen.some((field) => field.text === text));
  choices = [...seen, ...others.map((one) => ({ ...one, typed: answer.typed }))];
  list.replaceChildren(
    ...choices.map(({ text, detail }, index) => {
      const item = make("li", "", make("code", "", text), make("span", "faint", ...prose(detail.replace(`${text}: `, ""))));
      item.addEventListener("mousedown", (event) => event.preventDefault());
      item.addEventListener("click", () => accept(index));
      return Object.assign(item, { role: "option", id: `choice${index}` });
    }),
  );
  choose(-1);
}

/** @param {number} index */
function choose(index) {
  chosen = Math.max(-1, Math.min(index, choices.length - 1));
  [...list.children].forEach((item, at) => (item.ariaSelected = `${at === chosen}`));
  list.children[Math.max(chosen, 0)]?.scrollIntoView({ block: "nearest" });
  draft.setAttribute("aria-activedescendant", `choice${chosen}`);
}

/** @param {number} index */
async function accept(index) {
  await pending;
  if (!choices[index]) return;
  const { text, typed } = choices[index];
  draft.setRangeText(text, draft.selectionStart - typed.length, draft.selectionEnd, "end");
  pending = suggest();
}

async function submit() {
  if (!task || !draft.value.trim()) return;
  const refusal = await task.apply({ ...task.edit, draft: draft.value.trim() });
  byId("mistake").replaceChildren(...prose(refusal?.message ?? ""));
}

draft.addEventListener("input", () => {
  chosen = -1;
  pending = suggest();
});

draft.addEventListener("keydown", (event) => {
  /** @type {Record<string, () => unknown>} */
  const actions = {
    ArrowDown: () => choose(chosen + 1),
    ArrowUp: () => choose(chosen - 1),
    Tab: () => accept(Math.max(chosen, 0)),
    Enter: () => (chosen < 0 ? submit() : accept(chosen)),
    Escape: closeField,
  };
  if (event.key in actions && !event.shiftKey && !event.isComposing) {
    event.preventDefault();
    actions[event.key]();
  }
});

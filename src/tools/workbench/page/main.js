// The text with its history, and what is asked again whenever it or the selection changes.

/** @import {Edit, Place, Preview, Problem} from "./base.js" */
import { ask, byId, byteLength, holds, make, prose, textAt } from "./base.js";
import { showTable } from "./data.js";
import { closeField, openField } from "./field.js";
import { annotate, draw, highlight, parts, stageAt, wireOf } from "./picture.js";

/** In milliseconds: the pause in typing before the picture follows, and the one that ends a step of undo. */
const SHORT_PAUSE = 150;
const LONG_PAUSE = 1000;

const editor = /** @type {HTMLTextAreaElement} */ (byId("text"));
const picture = byId("picture");

const opening = await ask("opening", {});
if (opening instanceof Error) {
  announce("refuted", "The script cannot be opened", opening.message);
  throw opening;
}
const opened = opening.saved;
let saved = opened;

/** @type {{text: string, place: ?Place}[]} Each version, with the place that is to be selected in it. */
const versions = [{ text: opened ?? opening.starter, place: null }];
let position = 0;
/** Counts the changes, so that a late answer is known for one. */
let revision = 0;
let typedAt = 0;
/** Whether the picture is of the text as it now stands. */
let isDrawn = false;
let selected = -1;
/** @type {Problem[]} */
let problems = [];
/** @type {?Preview} */
let preview = null;

/** @type {(kind: string, headline: string, detail?: string) => void} */
function announce(kind, headline, detail = "") {
  byId("banner").className = kind;
  byId("banner").replaceChildren(make("b", "", headline), make("p", "", ...prose(detail)));
}

/** @type {(text: string, place: ?Place, isTyped: boolean) => void} */
function record(text, place, isTyped) {
  if (!isTyped || Date.now() - typedAt > LONG_PAUSE) position += 1;
  typedAt = isTyped ? Date.now() : 0;
  versions.splice(position, Infinity, { text, place });
  refresh(isTyped ? SHORT_PAUSE : 0);
}

/** @param {number} step */
function travel(step) {
  if (!versions[position + step]) return;
  [position, typedAt] = [position + step, 0];
  refresh(0);
}

/** @param {number} pause */
async function refresh(pause) {
  const [{ text, place }, own] = [versions[position], ++revision];
  if (editor.value !== text) editor.value = text;
  [isDrawn, preview, problems] = [false, null, []];
  closeField();
  showControls();
  ["picture", "data", "laws", "banner", "problems"].forEach((id) => byId(id).classList.add("stale"));
  await new Promise((resolve) => setTimeout(resolve, pause));
  const view = own === revision && (await ask("view", { text }));
  if (!view || own !== revision) return;
  if (view instanceof Error) return announce("unknown", "Not checked", view.message);
  problems = view.problems;
  if (view.picture && view.parts) {
    draw(view.picture, view.parts, text);
    picture.classList.remove("stale");
    isDrawn = true;
  }
  showProblems();
  judge(text, own);
  if (!isDrawn) return;
  const wanted = place ? stageAt(place) : -1;
  const last = parts.length - 1;
  select(wanted >= 0 ? wanted : last);
  const answer = await ask("preview", { text });
  if (own !== revision) return;
  /** @type {(why: Error) => Problem} */
  const stop = (why) => ({ level: "stop", message: `no preview: ${why.message}`, notes: [], place: null });
  preview = answer instanceof Error ? { tables: [], problems: [stop(answer)], isSample: false } : answer;
  problems.push(...preview.problems);
  showProblems();
  // Of a script that ends in an effect, there is more to see before that.
  const furthest = preview.tables.findLastIndex(Boolean);
  const isUntouched = wanted < 0 && selected === last && byId("field").hidden;
  if (isUntouched && furthest >= 0 && furthest !== last) select(furthest);
  else showSelection();
}

/** @type {(text: string, own: number) => Promise<void>} */
async function judge(text, own) {
  if (opened === null) return announce("same", "A new script", "Save it and reload the page, and each edit will be compared with it.");
  if (text === opened) return announce("same", "The script as it was opened", "Each edit will be compared with this.");
  announce("waiting", "Comparing with the script that was opened…");
  const verdict = await ask("verdict", { text, opened });
  if (own !== revision) return;
  if (verdict instanceof Error) return announce("unknown", "Not compared with the opened script", verdict.message);
  const headlines = {
    same: "The same program as the opened script",
    proved: "Proved equal to the opened script",
    unknown: "Not proved equal to the opened script",
    refuted: "Differs from the opened script",
  };
  announce(verdict.word, headlines[verdict.word], verdict.detail);
}

function showProblems() {
  const items = problems.map(({ level, message, notes, place }) => {
    const item = make("li", level, make("b", "", ...prose(message)), ...notes.map((note) => make("p", "", ...prose(note))));
    item.addEventListener("click", () => selectAt(place));
    return item;
  });
  byId("problems").replaceChildren(...items);
  byId("problems").classList.remove("stale");
  if (isDrawn) annotate(problems, preview);
  showControls();
}

/** The selected part, if the picture is up to date. */
const selection = () => (isDrawn ? parts[selected] : undefined);

/** Sets the buttons, and marks the selection and the problems behind the text. */
function showControls() {
  const [text, part] = [editor.value, selection()];
  // A lane without a stage is only a wire, and has to be edited through that.
  const isStage = part && (part.side === "Stage" || (part.side === "Input" && parts[selected + 1]?.side !== "Stage"));
  const enabled = { undo: position > 0, redo: position < versions.length - 1, save: text !== saved, insert: part };
  for (const id of Object.keys(actions)) {
    byId(id).toggleAttribute("disabled", !{ [id]: isStage, ...enabled }[id]);
  }
  byId("saved").textContent = text === saved ? "Saved" : "Not saved";
  const marks = [...problems, { level: "chosen", place: part?.place }];
  const edges = [...new Set([0, byteLength(text), ...marks.flatMap(({ place }) => place ?? [])])].sort((a, b) => a - b);
  const pieces = edges.slice(1).map((end, at) => {
    const levels = marks.flatMap(({ level, place }) => (place && holds(place, [edges[at], end]) ? level : []));
    return make("span", levels.join(" "), textAt(text, [edges[at], end]));
  });
  byId("marks").replaceChildren(...pieces, "\n");
}

function showSelection() {
  const [part, wire] = [selection(), wireOf(selected)];
  showControls();
  if (!part) return;
  highlight(selected);
  const stage = textAt(editor.value, part.place).replace(/\s+/g, " ");
  byId("where").replaceChildren(part.side === "Input" ? "Into " : "Out of ", make("code", "", stage));
  byId("type").textContent = parts[wire].carried;
  if (!preview) return;
  byId("data").classList.remove("stale");
  const why = preview.problems.length ? "The preview does not get this far." : "Nothing came this way in the preview.";
  showTable(preview.tables[wire], preview.isSample, why);
}

/** @param {number} index */
async function select(index) {
  selected = index;
  closeField();
  showSelection();
  const part = selection();
  if (!part) return;
  versions[position].place = part.place;
  byId("laws").replaceChildren(make("li", "faint", "…"));
  byId("laws").classList.remove("stale");
  const answer = await ask("laws", { text: editor.value, place: part.place });
  if (part !== selection()) return;
  const items = (answer instanceof Error ? [] : answer.offers).map(({ law, statement, before, after, edit }) => {
    const button = make("button", "", make("b", "", law), make("code", "faint", before), make("code", "", `→ ${after}`));
    button.title = statement;
    button.addEventListener("click", () => change(edit));
    return make("li", "", button);
  });
  const none = answer instanceof Error ? `No laws were found: ${answer.message}.` : "No law applies here.";
  byId("laws").replaceChildren(...(items.length ? items : [make("li", "faint", none)]));
  highlight(selected);
}

/** @param {?Place} place */
function selectAt(place) {
  const index = isDrawn && place ? stageAt(place) : -1;
  if (index >= 0 && index !== selected) select(index);
}

/** @type {(edit: Edit) => Promise<Error | void>} */
async function change(edit) {
  const own = revision;
  const answer = isDrawn && (await ask("editing", { text: editor.value, ...edit }));
  if (!answer || own !== revision) return;
  if (answer instanceof Error) return answer;
  record(answer.text, answer.place, false);
  picture.focus();
}

/** @param {string} verb */
async function changeSelection(verb) {
  const refusal = await change({ verb, place: parts[selected].place });
  if (refusal) byId("saved").textContent = `Not changed: ${refusal.message}`;
}

/** @type {(verb: string, purpose: string) => void} */
function typeStage(verb, purpose) {
  const [text, { side, place, isBareName }] = [editor.value, parts[selected]];
  const written = (isBareName ? "." : "") + textAt(text, place);
  const arriving = preview?.tables[verb === "behind" || side !== "Stage" ? wireOf(selected) : selected - 1] ?? null;
  const edit = { verb, place, draft: verb === "instead" ? written : "" };
  openField({ purpose: `${purpose} \`${written.slice(0, 200)}\``, text, edit, arriving, apply: change });
  highlight(selected);
}

async function save() {
  const text = editor.value;
  const answer = await ask("saving", { text, saved });
  if (answer instanceof Error) return announce("refuted", "Not saved", answer.message);
  saved = text;
  showControls();
}

/** @type {Record<string, () => unknown>} What each button does. */
const actions = {
  undo: () => travel(-1),
  redo: () => travel(1),
  save,
  insert: () =>
    parts[selected].side === "Input" ? typeStage("ahead", "A stage before") : typeStage("behind", "A stage after"),
  replace: () => typeStage("instead", "In place of"),
  branch: () => typeStage("branch", "A new branch for"),
  delete: () => changeSelection("delete"),
  earlier: () => changeSelection("earlier"),
  later: () => changeSelection("later"),
};

/** @type {Record<string, string>} The button for each key, anywhere in the page and in the picture alone. */
const EVERYWHERE = { "Ctrl+z": "undo", "Ctrl+Z": "redo", "Ctrl+y": "redo", "Ctrl+s": "save" };
/** @type {Record<string, string>} */
const IN_PICTURE = {
  i: "insert", r: "replace", b: "branch", d: "delete", Delete: "delete",
  "Alt+ArrowUp": "earlier", "Alt+ArrowDown": "later",
};

/** @param {KeyboardEvent} event */
function actionFor(event) {
  const letter = event.shiftKey ? event.key.toUpperCase() : event.key;
  const key = `${event.ctrlKey || event.metaKey ? "Ctrl+" : ""}${event.altKey ? "Alt+" : ""}${letter}`;
  const isInPicture = event.target === picture;
  const button = EVERYWHERE[key] ?? (isInPicture ? IN_PICTURE[key] : undefined);
  // The field has an undo of its own.
  if (button && (event.target !== byId("draft") || button === "save")) return () => byId(button).click();
  if (key === "Escape") return () => picture.focus();
  /** @type {Record<string, () => unknown>} */
  const moves = {
    ArrowDown: () => select(Math.min(selected + 1, parts.length - 1)),
    ArrowUp: () => select(Math.max(selected - 1, 0)),
    Enter: () => byId(selection()?.side === "Stage" ? "replace" : "insert").click(),
    l: () => byId("laws").querySelector("button")?.focus(),
    t: () => editor.focus(),
  };
  return isInPicture ? moves[key] : undefined;
}

document.addEventListener("keydown", (event) => {
  const action = event.defaultPrevented ? undefined : actionFor(event);
  if (action) event.preventDefault();
  action?.();
});
Object.entries(actions).forEach(([id, action]) => byId(id).addEventListener("click", action));

picture.addEventListener("click", ({ target, detail }) => {
  const group = target instanceof Element && target.closest("g");
  if (!group) return;
  select(Number(group.dataset.part));
  if (detail === 2) byId(selection()?.side === "Stage" ? "replace" : "insert").click();
});

/** @returns {Place} */
const caret = () => [byteLength(editor.value.slice(0, editor.selectionStart)), byteLength(editor.value.slice(0, editor.selectionEnd))];

editor.addEventListener("input", () => record(editor.value, caret(), true));
for (const name of ["keyup", "click"]) {
  editor.addEventListener(name, () => selectAt(caret()));
}
window.addEventListener("beforeunload", (event) => {
  if (position > 0 && editor.value !== saved) event.preventDefault();
});

document.title = byId("name").textContent = opening.script;
byId("input").textContent = opening.input ? `on ${opening.input}` : "with no standard input";
picture.focus();
refresh(0);

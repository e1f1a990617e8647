// The picture: its parts, which one is selected, and the counts and failures that are written on it.

/** @import {Part, Place, Preview, Problem} from "./base.js" */
import { byId, holds, textAt } from "./base.js";

const frame = byId("picture");
/** A wide picture shrinks this far, and then scrolls. */
const SMALLEST_SCALE = 0.8;

/** @type {Part[]} */
export let parts = [];

/** @type {(index: number) => SVGGElement[]} */
const groupsOf = (index) => [.../** @type {NodeListOf<SVGGElement>} */ (frame.querySelectorAll(`[data-part="${index}"]`))];

/** @type {(markup: string, newParts: Part[], text: string) => void} */
export function draw(markup, newParts, text) {
  // The server has escaped the labels, and no data is among them.
  const svg = new DOMParser().parseFromString(markup, "image/svg+xml").documentElement;
  svg.style.maxWidth = "100%";
  svg.style.minWidth = `${Number(svg.getAttribute("width")) * SMALLEST_SCALE}px`;
  for (const line of svg.querySelectorAll(".Wire path:first-child")) {
    const wider = /** @type {Element} */ (line.cloneNode());
    wider.classList.add("reach");
    line.before(wider);
  }
  frame.replaceChildren(svg);
  parts = newParts;
  parts.forEach(({ side, place }, index) => {
    const role = { role: "option", id: `part${index}`, ariaLabel: `${side}: ${textAt(text, place)}` };
    Object.assign(svg.querySelector(`[data-part="${index}"]`) ?? {}, role);
  });
}

/** @param {number} index */
export function highlight(index) {
  for (const group of frame.querySelectorAll("g")) {
    const isChosen = group.dataset.part === `${index}`;
    group.classList.toggle("chosen", isChosen);
    group.ariaSelected = `${isChosen}`;
  }
  frame.setAttribute("aria-activedescendant", `part${index}`);
  groupsOf(index)[0]?.scrollIntoView({ block: "nearest" });
}

/**
 * The smallest stage that holds the place, or else the last one that lies in it; or -1.
 * @param {Place} place
 */
export function stageAt(place) {
  const stages = parts.filter(({ side }) => side === "Stage");
  const around = stages.filter((part) => holds(part.place, place));
  around.sort(({ place: one }, { place: other }) => one[1] - one[0] - (other[1] - other[0]));
  const inside = stages.findLast((part) => holds(place, part.place) && part.place[1] === place[1]);
  return parts.indexOf(around[0] ?? inside);
}

/**
 * The wire itself, or the one that leaves a stage.
 * @param {number} index
 */
export function wireOf(index) {
  let depth = 0;
  const change = { Input: 0, Stage: 1, Output: -1 };
  return parts.findIndex(({ side }, at) => at >= index && (depth += change[side]) <= 0);
}

/** @type {(group: SVGGElement, words: string, x: number, y: number) => void} */
function remark(group, words, x, y) {
  const label = document.createElementNS("http://www.w3.org/2000/svg", "text");
  Object.entries({ x, y, class: "remark" }).forEach(([name, value]) => label.setAttribute(name, `${value}`));
  label.append(words);
  group.append(label);
}

/** @type {(problems: Problem[], preview: ?Preview) => void} */
export function annotate(problems, preview) {
  frame.querySelectorAll(".remark").forEach((label) => label.remove());
  preview?.tables.forEach((table, index) => {
    const straight = groupsOf(index).findLast((group) => group.matches(".Wire") && !group.getBBox().width);
    // The input of a named lane has the name where the count would go.
    if (table && straight && (parts[index].side === "Output" || index === 0)) {
      const { x, y } = straight.getBBox();
      const total = table.total.toLocaleString("en");
      remark(straight, preview.isSample || !table.isAll ? `${total}*` : total, x - 13, y + 19);
    }
  });
  for (const { level, place } of problems) {
    const [group] = place ? groupsOf(stageAt(place)) : [];
    if (group && !group.querySelector(".remark")) {
      const { x, y, width, height } = /** @type {SVGGraphicsElement} */ (group.firstChild).getBBox();
      const words = { fault: "fails", warning: "warning", stop: "preview stops" }[level];
      remark(group, words, x + width + 6, y + height / 2 + 10);
      group.classList.add(level);
    }
  }
}

// What flows on one wire, as a table.

/** @import {Cell, Table} from "./base.js" */
import { byId, make } from "./base.js";

/**
 * The kinds of value in a column.
 * @type {(table: Table, column: number) => string}
 */
export const kindsIn = ({ body }, column) => [...new Set(body.flatMap((row) => row[column]?.[0] ?? []))].join(" | ");

/** @param {Cell} cell */
function cellOf(cell) {
  const [kind, text] = cell ?? ["", ""];
  const shown = kind === "failure" ? `⊥ ${text}` : text.replace(/\r?\n/g, "↵");
  return Object.assign(make("td", kind, shown), { title: text });
}

/** @type {(table: ?Table, isSample: boolean, whyNone: string) => void} */
export function showTable(table, isSample, whyNone) {
  const count = byId("count");
  count.textContent = "";
  if (!table) return byId("table").replaceChildren(make("p", "faint", whyNone));
  const { unit, total, isAll, headings, hiddenColumns, body } = table;
  const amount = `${total.toLocaleString("en")} ${unit === "item" ? "value" : unit}${total === 1 ? "" : "s"}`;
  count.className = isSample || !isAll ? "sample" : "";
  count.textContent = count.className ? `${amount} *from a sample` : amount;
  const head = headings.map((name, column) => {
    const kinds = kindsIn(table, column);
    return make("th", kinds.split(" ")[0], name, make("span", "faint", kinds));
  });
  const rows = body.map((row) => make("tr", "", ...row.map(cellOf)));
  const left = [
    total > body.length ? `The first ${body.length} are shown.` : "",
    hiddenColumns ? `${hiddenColumns} more columns are left out.` : "",
  ];
  const grid = make("table", "", make("thead", "", make("tr", "", ...head)), make("tbody", "", ...rows));
  byId("table").replaceChildren(grid, make("p", "faint", left.join(" ")));
}

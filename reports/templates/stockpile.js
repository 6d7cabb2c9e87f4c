"use strict";
const byId = (id) => document.getElementById(id);
// Each row is its cells, then the link to the lot's report.
const rows = JSON.parse(byId("rows").textContent);
const [ITEM, LOT, GRADE, ATTENTION] = [0, 1, 4, 9];
const lotsAt = JSON.parse(byId("lots-at").textContent).map((held) => new Set(held.map((at) => rows[at])));
const table = byId("lots");
const headers = [...table.tHead.rows[0].cells];
const rowsAtATime = Number(table.dataset.rowsAtATime);
const searchable = new Map(rows.map((row) => [row, row.slice(0, -1).join(" ").toLowerCase()]));
const collator = new Intl.Collator("en", { numeric: true });
let limit = rowsAtATime;

function matches(row, words) {
  const [item, place, grade, need] = ["item", "place", "grade", "need"].map((id) => filters[id].value);
  return (!item || row[ITEM] === item) && (!grade || row[GRADE] === grade)
    && (!place || lotsAt[place].has(row))
    && (!need || (row[ATTENTION] || "").includes(need))
    && words.every((word) => searchable.get(row).includes(word));
}

function rowElement(row) {
  const element = document.createElement("tr");
  row.slice(0, -1).forEach((value, column) => {
    let holder = element.insertCell();
    const length = String(value).length;
    holder.className = length <= 16 ? "short" : length > 40 ? "long" : "";
    if (column === LOT && row.at(-1)) {
      holder = holder.appendChild(document.createElement("a"));
      holder.href = row.at(-1);
    }
    holder.textContent = value === null ? "–" : value.toLocaleString("en");
  });
  return element;
}

function show(count = rowsAtATime) {
  limit = count;
  const words = filters.find.value.toLowerCase().split(/\s+/);
  const found = rows.filter((row) => matches(row, words));
  const shown = found.slice(0, limit);
  table.tBodies[0].replaceChildren(...shown.map(rowElement));
  const [some, matching, all] = [shown, found, rows].map((list) => list.length.toLocaleString("en"));
  byId("shown").textContent = found.length < rows.length
    ? `Showing ${some} of the ${matching} lots that match, out of ${all}.` : `Showing ${some} of ${all} lots.`;
  byId("more").hidden = shown.length === found.length;
}

function sortBy(column) {
  const sign = headers[column].ariaSort === "ascending" ? -1 : 1;
  headers.forEach((header) => header.removeAttribute("aria-sort"));
  headers[column].ariaSort = sign > 0 ? "ascending" : "descending";
  rows.sort((first, second) => {
    const [a, b] = [first[column], second[column]];
    // Blanks go last in either direction.
    if (a === null || b === null) return (a === null) - (b === null);
    return sign * (typeof a === "number" ? a - b : collator.compare(a, b));
  });
  show();
}

const filters = Object.fromEntries(["find", "item", "place", "grade", "need"].map((id) => [id, byId(id)]));
for (const [id, column] of [["item", ITEM], ["grade", GRADE]]) {
  const values = [...new Set(rows.map((row) => row[column]))].filter(Boolean).sort(collator.compare);
  filters[id].append(...values.map((value) => new Option(value, value)));
}
Object.values(filters).forEach((control) => control.addEventListener("input", () => show()));
headers.forEach((header, column) => header.addEventListener("click", () => sortBy(column)));
byId("more").addEventListener("click", () => show(limit * 2));
for (const button of document.querySelectorAll("[data-attention]")) {
  button.addEventListener("click", () => {
    Object.values(filters).forEach((control) => { control.value = ""; });
    filters.need.value = button.dataset.attention;
    show();
    byId("all-lots").scrollIntoView();
  });
}
show();

// A table that has elements only for the rows in sight, and for the one that the keyboard is on.

import { h, isInUse, keyedList, setText } from "../ui/dom.js";
import { hasDailyBars } from "../words/horizons.js";
import { COLUMNS } from "./columns.js";

const ROW_HEIGHT = 30;
const SPARE_ROWS = 6;

export function seriesTable(signal, onSort) {
  const headings = Object.entries(COLUMNS).map(([name, column]) => {
    const [title, over] = [h("span"), h("small")];
    const properties = { type: "button", title: column.hint, onclick: () => onSort(name) };
    const control = h("button", properties, title, " ", over);
    return {
      name,
      column,
      title,
      over,
      element: h(`div.cell.${name}`, { role: "columnheader" }, control),
    };
  });
  const head = h(
    "div.row.head",
    { role: "row", "aria-rowindex": 1 },
    headings.map((one) => one.element),
  );
  const body = h("div.rows", { role: "rowgroup", onkeydown });
  const element = h(
    "div.series-table",
    { role: "table", "aria-label": "Series", onscroll: draw },
    head,
    body,
  );
  const sync = keyedList(body, ({ row }) => row.symbol, createRow);
  element.style.setProperty("--row-height", `${ROW_HEIGHT}px`);
  let [symbols, rows, level] = [[], new Map(), ""];
  let current; // The symbol that Tab stops at.

  function createRow({ row }) {
    const cells = headings.map(({ column }) => column.cell(row));
    const link = cells[0].element.querySelector("a");
    const wrapped = cells.map((cell, at) =>
      h(`div.cell.${headings[at].name}`, { role: "cell" }, cell.element),
    );
    const line = h("div.row", { role: "row" }, wrapped);
    line.onclick = ({ target }) => target === link || !getSelection().isCollapsed || link.click();
    link.onfocus = () => (current = row.symbol);
    function update({ row: latest, index, isTabStop }) {
      line.style.top = `${index * ROW_HEIGHT}px`;
      line.ariaRowIndex = index + 2;
      line.dataset.tone = latest.limit?.used > 1 ? "bad" : latest.usedTone;
      link.tabIndex = isTabStop ? 0 : -1;
      for (const cell of cells) cell.update(latest, level);
    }
    return { element: line, update };
  }

  function draw() {
    const top = Math.floor(element.scrollTop / ROW_HEIGHT);
    const end = Math.min(top + rowsInSight() + SPARE_ROWS, symbols.length);
    const found = symbols.indexOf(current);
    const tabStop = found < 0 ? Math.min(top, symbols.length - 1) : found;
    const indexes = new Set(tabStop < 0 ? [] : [tabStop]);
    for (let index = Math.max(top - SPARE_ROWS, 0); index < end; index++) indexes.add(index);
    const item = (index) => ({
      row: rows.get(symbols[index]),
      index,
      isTabStop: index === tabStop,
    });
    sync([...indexes].sort((a, b) => a - b).map(item));
  }

  function rowsInSight() {
    return Math.floor(element.clientHeight / ROW_HEIGHT);
  }

  function onkeydown(event) {
    const [page, all] = [rowsInSight() - 1, symbols.length];
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: all, Home: -all }[
      event.key
    ];
    if (!step) return;
    event.preventDefault();
    focusOn(symbols[Math.min(Math.max(symbols.indexOf(current) + step, 0), all - 1)]);
  }

  function focusOn(symbol = symbols[0]) {
    current = symbol;
    draw();
    const link = body.querySelector('a[tabindex="0"]');
    link?.focus({ preventScroll: true });
    link?.closest(".row").scrollIntoView({ block: "nearest" });
  }

  function show(newSymbols, newRows, { sort, isDescending }) {
    [symbols, rows] = [newSymbols, newRows];
    level = rows.values().next().value?.level ?? "";
    for (const { name, column, title, over, element: heading } of headings) {
      setText(over, column.over?.() ?? "");
      setText(title, column.hasLevel && level ? `${column.title} ${level}%` : column.title);
      heading.ariaSort = name === sort ? (isDescending ? "descending" : "ascending") : null;
    }
    element.classList.toggle(
      "has-limits",
      [...rows.values()].some((row) => row.limit),
    );
    element.classList.toggle("daily", hasDailyBars());
    element.ariaRowCount = symbols.length + 1;
    body.style.height = `${symbols.length * ROW_HEIGHT}px`;
    draw();
  }

  const resizing = new ResizeObserver(draw);
  resizing.observe(element);
  signal.addEventListener("abort", () => resizing.disconnect());
  const focused = () => (body.contains(document.activeElement) ? current : null);
  return { element, show, focusOn, focused, isInUse: () => isInUse(body) };
}

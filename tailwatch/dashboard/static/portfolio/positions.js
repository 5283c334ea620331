// The table of a portfolio's positions, each with its contribution to VaR and ES.

import { h, isInUse, keyedList, setText, showText } from "../ui/dom.js";
import { button, levelButtons, panel } from "../ui/parts.js";
import { counted, moment } from "../words/format.js";
import { levelsIn, UNITS } from "../words/units.js";
import { COLUMNS, isPosition } from "./columns.js";
import { groupingsOf, selectionOf } from "./selection.js";

export function positionsPanel(unit, tools, onChange) {
  const choices = { search: "", sort: "es", isDescending: true, level: null, by: "" };
  const headings = Object.entries(COLUMNS).map(([name, column]) => {
    const control = button("", "", () => {
      const isDescending = name === choices.sort ? !choices.isDescending : !column.startsAscending;
      choose({ sort: name, isDescending });
    });
    return { name, column, control, element: h(`th.${name}`, { scope: "col" }, control) };
  });
  const titles = [...headings.map((one) => one.element), h("td.writes")];
  const [body, foot] = [h("tbody"), h("tfoot")];
  const table = h(
    "table.numbers",
    { hidden: true },
    h("thead.head", {}, h("tr", {}, titles)),
    body,
    foot,
  );
  const [showListed, showSums] = [body, foot].map((part) =>
    keyedList(
      part,
      ([one]) => one.id,
      ([one]) => positionRow(one, onChange),
    ),
  );
  const search = h("input", {
    type: "search",
    placeholder: "Search",
    "aria-label": "Search members",
  });
  search.oninput = () => choose({ search: search.value });
  const by = h("select", { "aria-label": "Group by", onchange: () => choose({ by: by.value }) });
  const offerGroupings = keyedList(
    by,
    ({ key }) => key,
    ({ key, noun }) => ({ element: h("option", { value: key }, `By ${noun}`), update() {} }),
  );
  const levels = levelButtons((level) => choose({ level }));
  const [scroller, caption] = [h("div.positions", {}, table), h("p.caption", {}, "Loading…")];
  const fault = h("p.banner.warn", { hidden: true });
  let [book, order] = [null, []];

  function choose(change) {
    Object.assign(choices, change);
    scroller.scrollTop = 0;
    if (book) draw(false);
  }

  function draw(isHeld) {
    const all = levelsIn(book);
    const level = all.includes(choices.level) ? choices.level : all[0];
    const groupings = groupingsOf(book);
    const grouping = groupings.find(({ key }) => key === choices.by) ?? groupings[0];
    const { listed, sums } = selectionOf(book, grouping.rows, { ...choices, level });
    const placeOf = (one) => order.indexOf(one.id) + 1 || order.length + 1;
    if (isHeld) listed.sort((a, b) => placeOf(a) - placeOf(b));
    order = listed.map((one) => one.id);
    const view = { level, book, unit: UNITS[unit], reach: reachOf(listed, level) };
    showListed(listed.map((one) => [one, view]));
    showSums(sums.map((one) => [one, view]));
    levels.show(all, level);
    offerGroupings(groupings);
    by.hidden = groupings.length < 2;
    table.classList.toggle("grouped", Boolean(grouping.key));
    for (const { name, column, control, element } of headings) {
      setText(control, column.title(level, grouping));
      const way = choices.isDescending ? "descending" : "ascending";
      element.ariaSort = name === choices.sort ? way : null;
    }
  }

  function show(latest) {
    book = latest;
    table.hidden = false;
    showText(fault, "");
    setText(caption, captionOf(book));
    draw(isInUse(body));
  }

  const element = panel("Positions", [search, by, levels.element, tools], fault, scroller, caption);
  return {
    element,
    show,
    showFault: (text) => showText(fault, `Positions are not updating. ${text}`),
  };
}

function positionRow(first, onChange) {
  let position = first;
  const cells = Object.entries(COLUMNS).map(([name, column]) => ({ name, ...column.cell(first) }));
  const change = isPosition(first) && button(".quiet", "Change…", () => onChange(position));
  const wrapped = cells.map(({ name, element }, at) =>
    at ? h(`td.${name}`, {}, element) : h(`th.${name}`, { scope: "row" }, element),
  );
  function update([latest, view]) {
    position = latest;
    for (const cell of cells) cell.update(latest, view);
  }
  return { element: h("tr", {}, wrapped, h("td.writes", {}, change)), update };
}

function reachOf(positions, level) {
  const range = (key) => {
    const values = positions.map((one) => one[key]);
    return [Math.min(0, ...values), Math.max(0, ...values)];
  };
  return { var: range(`var_${level}`), es: range(`es_${level}`) };
}

function captionOf({ positions, model, time, currency }) {
  const carried = positions.filter((one) => one.stale && one.price !== null).length;
  const when = time ? `, at ${moment(time)} UTC` : "";
  const sentences = [
    `${counted(positions.length, "position")}, by ${model}${when}.`,
    currency && `Amounts are in ${currency}.`,
    "The contributions add up to the total; a negative one is a hedge.",
    carried &&
      `${counted(carried, "member")} did not trade in that bar: the last price is carried.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

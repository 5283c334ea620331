// A portfolio's parts, and the portfolios that it is a part of.

import { COLUMNS } from "../overview/columns.js";
import { seriesAddress } from "../router.js";
import { h, keyedList, setText } from "../ui/dom.js";
import { panel } from "../ui/parts.js";
import { ONE_DAY } from "../words/horizons.js";

const SHOWN = ["status", "day_return", "day_var", "limit"];

/** `show` takes the overview's rows. */
export function familyPanels(name) {
  const [firms, body, risk] = [h("span.links"), h("tbody"), h("th", { scope: "col" })];
  const heading = (text, column = "name") => h(`th.${column}`, { scope: "col" }, text);
  const titles = [heading("Part"), heading("Status", "status"), heading("Today"), risk];
  const head = h("thead", {}, h("tr", {}, titles, heading("Limit used", "limit")));
  const caption = h("p.caption", {}, "Each VaR is the part's alone. Their sum is not the firm's.");
  const parts = panel("Parts", null, h("table.numbers.parts", {}, head, body), caption);
  const partOf = h("p.muted", { hidden: true }, "A part of ", firms);
  const showFirms = keyedList(firms, String, (firm) => ({ element: link(firm), update() {} }));
  const showParts = keyedList(body, ([part]) => part, partRow);
  parts.hidden = true;

  function show(rows) {
    if (!rows.has(name)) return;
    const { level, portfolio } = rows.get(name);
    const above = [...rows.values()].filter((row) => row.portfolio?.parts?.includes(name));
    const below = portfolio.parts ?? [];
    setText(risk, `VaR ${level}%, ${ONE_DAY}`);
    showFirms(above.map((row) => row.symbol));
    showParts(below.map((part) => [part, rows.get(part), level]));
    partOf.hidden = !above.length;
    parts.hidden = !below.length;
  }
  return { partOf, parts, show };
}

const link = (name) => h("a", { href: seriesAddress(name) }, name);

/** A part has no row of the overview before its first bar. */
function partRow([name]) {
  const cells = SHOWN.map((column) => COLUMNS[column].cell());
  const wrapped = cells.map((cell, at) => h(`td.${SHOWN[at]}`, {}, cell.element));
  return {
    element: h("tr", {}, h("th", { scope: "row" }, link(name)), wrapped),
    update: ([, row, level]) => row && cells.forEach((cell) => cell.update(row, level)),
  };
}

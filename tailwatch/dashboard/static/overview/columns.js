// The table's columns. `cell(row)` gives { element, update(row) }; `key(row)` is what to sort by.
// `over()` gives the period that a column's figures cover.

import { seriesAddress } from "../router.js";
import { badge, LIGHTS, setBadge } from "../ui/badges.js";
import { h, setText } from "../ui/dom.js";
import { meter } from "../ui/meter.js";
import { monthAndDay, NONE, share, span } from "../words/format.js";
import { barNoun, nextBar, ONE_DAY, oneBar } from "../words/horizons.js";
import { currencyOf, UNITS } from "../words/units.js";

const LIGHT_ORDER = { green: 0, yellow: 1, red: 2 };

const brief = (row) => UNITS[row.unit].brief;

export const COLUMNS = {
  symbol: { title: "Symbol", key: (row) => row.symbol, cell: link, startsAscending: true },
  status: {
    title: "Status",
    hint: "What needs attention comes first",
    key: (row) => row.rank,
    cell: status(({ state }) => [state.tone, state.text]),
    startsAscending: true,
  },
  price: {
    title: "Price",
    hint: "For a portfolio, its net value or its index",
    key: (row) => row.price,
    cell: text((row) => brief(row).price(row.price)),
  },
  day_return: {
    title: "Today",
    hint: "The return or P&L since the last close. After a close, that day's, with its date.",
    key: (row) => row.day_return,
    cell: today,
    startsAscending: true,
  },
  day_var: { ...risk("VaR", "day_var"), over: () => ONE_DAY },
  move: {
    title: "This bar",
    hint: "The open bar's return so far, or its gain in money",
    key: (row) => row.move,
    cell: text((row) => brief(row).change(row.move, row.var)),
    startsAscending: true,
  },
  var: { ...risk("VaR", "var"), over: nextBar },
  es: { ...risk("ES", "es"), over: nextBar },
  used: {
    title: "VaR used",
    over: oneBar,
    hint: "The open bar's loss as a share of its VaR. With both sides, a rise uses the short VaR.",
    key: (row) => row.used,
    cell: varUsed,
  },
  limit: {
    title: "Limit used",
    hint: "How much of its tightest limit is used",
    key: (row) => row.limit?.used,
    cell: limitUsed,
  },
  light: {
    title: "Light",
    over: () => `of ${barNoun()}s`,
    hint: "The traffic light of the latest forecasts, and the breaches among them",
    key: (row) => row.light && LIGHT_ORDER[row.light] + row.breaches / (row.window + 1),
    cell: light,
  },
  age: {
    title: "Feed age",
    hint: "Time since the latest tick was read",
    key: (row) => row.age,
    cell: text((row) => span(row.age)),
  },
};

function link({ symbol }) {
  const name = h("a", { href: seriesAddress(symbol), title: symbol }, symbol);
  const tag = h("span.tag", {}, "portfolio");
  return {
    element: h("span.named", {}, name, tag),
    update: (row) => (tag.hidden = !row.portfolio),
  };
}

function text(textOf) {
  return () => {
    const element = h("span");
    return { element, update: (...given) => setText(element, textOf(...given)) };
  };
}

/** A series saved with other levels than the heading's names its own. */
function risk(title, name) {
  const cell = text(
    (row, level) => brief(row).size(row[name]) + (row.level === level ? "" : ` @${row.level}`),
  );
  return { title, hasLevel: true, key: (row) => row[name], cell };
}

function today() {
  const [note, result] = [h("small.muted"), h("span")];
  function update(row) {
    const closed = row.is_closed && row.day ? monthAndDay(row.day) : "";
    setText(note, `${closed} ${currencyOf(row)}`.trim()); // A row has room for its currency once.
    setText(result, brief(row).ofDay(row.day_return, row.day_var));
  }
  return { element: h("span.dated", {}, note, result), update };
}

function status(statusOf) {
  return () => {
    const element = badge();
    return { element, update: (row) => setBadge(element, ...statusOf(row)) };
  };
}

function light() {
  const [zone, count] = [badge(), h("span.muted")];
  function update(row) {
    setBadge(zone, ...(LIGHTS[row.light] ?? ["", NONE]));
    setText(count, row.light ? `${row.breaches}/${row.window}` : "");
  }
  return { element: h("span.pair", {}, zone, count), update };
}

function varUsed() {
  const { element, show } = meter();
  function update(row) {
    if (row.var == null) show(undefined, "", `${row.bars}/${row.warmUpBars} bars`);
    else show(row.used, row.usedTone, share(row.used));
  }
  return { element, update };
}

function limitUsed() {
  const { element, show } = meter();
  function update({ limit, limitState }) {
    const tone = ["bad", "warn"].includes(limitState?.tone) ? limitState.tone : "";
    show(limit?.used, tone, limit ? share(limit.used) : "");
  }
  return { element, update };
}

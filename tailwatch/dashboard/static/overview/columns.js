// The table's columns. `cell(row)` gives { element, update(row) }; `key(row)` is what to sort by.

import { seriesAddress } from "../router.js";
import { badge, LIGHTS, setBadge } from "../ui/badges.js";
import { h, setText } from "../ui/dom.js";
import { meter } from "../ui/meter.js";
import { NONE, share, span } from "../words/format.js";
import { UNITS } from "../words/units.js";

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
  move: {
    title: "This bar",
    hint: "The open bar's return so far, or its gain in money",
    key: (row) => row.move,
    cell: text((row) => brief(row).change(row.move, row.var)),
    startsAscending: true,
  },
  var: { title: "VaR", hasLevel: true, key: (row) => row.var, cell: risk("var") },
  es: { title: "ES", hasLevel: true, key: (row) => row.es, cell: risk("es") },
  used: {
    title: "VaR used",
    hint: "The open bar's loss as a share of its VaR",
    key: (row) => row.used,
    cell: varUsed,
  },
  limit: {
    title: "Limit used",
    hint: "A portfolio's VaR or ES as a share of its tightest limit",
    key: (row) => row.limit?.used,
    cell: limitUsed,
  },
  light: {
    title: "Light",
    hint: "The Basel traffic light, and the breaches among the latest forecasts",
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
function risk(name) {
  return text(
    (row, level) => brief(row).size(row[name]) + (row.level === level ? "" : ` @${row.level}`),
  );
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

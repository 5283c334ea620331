// The table's columns. `cell(row)` gives { element, update(row) }; `key(row)` is what to sort by.

import { seriesAddress } from "../router.js";
import { badge, LIGHTS, setBadge } from "../ui/badges.js";
import { h, setText } from "../ui/dom.js";
import { NONE, percent, price, signedPercent, span, whole } from "../words/format.js";

const LIGHT_ORDER = { green: 0, yellow: 1, red: 2 };

export const COLUMNS = {
  symbol: { title: "Symbol", key: (row) => row.symbol, cell: link, startsAscending: true },
  status: {
    title: "Status",
    hint: "What needs attention comes first",
    key: (row) => row.rank,
    cell: status(({ state }) => [state.tone, state.text]),
    startsAscending: true,
  },
  price: { title: "Price", key: (row) => row.price, cell: text((row) => price(row.price)) },
  move: {
    title: "This bar",
    hint: "The open bar's return so far",
    key: (row) => row.move,
    cell: text((row) => signedPercent(row.move, row.var)),
    startsAscending: true,
  },
  var: { title: "VaR", hasLevel: true, key: (row) => row.var, cell: risk("var") },
  es: { title: "ES", hasLevel: true, key: (row) => row.es, cell: risk("es") },
  used: {
    title: "VaR used",
    hint: "The open bar's loss as a share of its VaR",
    key: (row) => row.used,
    cell: meter,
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
  return { element: h("a", { href: seriesAddress(symbol), title: symbol }, symbol), update() {} };
}

function text(textOf) {
  return () => {
    const element = h("span");
    return { element, update: (...given) => setText(element, textOf(...given)) };
  };
}

/** A series saved with other levels than the heading's names its own. */
function risk(name) {
  return text((row, level) => percent(row[name]) + (row.level === level ? "" : ` @${row.level}`));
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

function meter() {
  const [fill, figure] = [h("span.fill"), h("span.share")];
  const track = h("span.track", {}, fill);
  function update(row) {
    const isWarming = row.var == null;
    track.hidden = isWarming;
    fill.style.width = `${100 * Math.min(row.used ?? 0, 1)}%`;
    fill.dataset.tone = figure.dataset.tone = row.usedTone;
    const used = row.used == null ? NONE : `${whole(100 * row.used)}%`;
    setText(figure, isWarming ? `${row.bars}/${row.warmUpBars} bars` : used);
  }
  return { element: h("span.meter", {}, track, figure), update };
}

import { alertFeed } from "../alerts/feed.js";
import { openSilenceForm } from "../alerts/silences.js";
import { judged } from "../overview/book.js";
import { keepInAddress } from "../router.js";
import { exactly, request } from "../server/api.js";
import { poll } from "../server/polling.js";
import { badge, setBadge } from "../ui/badges.js";
import { h, keyedList, showText } from "../ui/dom.js";
import { button, figureList, panel } from "../ui/parts.js";
import {
  NONE,
  clock,
  day,
  isToday,
  percent,
  price,
  signedPercent,
  span,
  whole,
} from "../words/format.js";
import { NO_FORECASTS, seriesCharts } from "./charts.js";
import { findingsList } from "./findings-list.js";

export function seriesView(params, signal) {
  const symbol = params.get("symbol") || " ";
  const [state, figures, note] = [badge(), figureList(), h("p.banner", { hidden: true })];
  const [charts, findings] = [seriesCharts(signal), findingsList()];
  const feed = alertFeed(
    signal,
    { symbol: exactly(symbol) },
    { size: 20, emptyText: "No alerts." },
  );
  const levels = h("div.segments", { role: "group", "aria-label": "Level" });
  const showLevels = keyedList(
    levels,
    ([label]) => label,
    ([label]) => {
      const element = button("", `${label}%`, () => chooseLevel(label));
      return { element, update: ([, isChosen]) => (element.ariaPressed = isChosen) };
    },
  );
  const { returns, rate, pit, tail, weights } = charts.panels;
  const tests = panel("Backtests", levels, findings.element);
  const alerts = panel("Alerts", feed.waiting, feed.element);
  tests.classList.add("tests");
  alerts.classList.add("alerts");
  const panels = h("div.panels", {}, returns, tests, rate, pit, tail, weights, alerts);
  let chosenLevel = params.get("level");
  let page;
  let row;

  function chooseLevel(level) {
    chosenLevel = level;
    keepInAddress({ symbol, level });
    show();
  }

  function show() {
    panels.hidden = figures.element.hidden = !page;
    if (!page)
      return showText(note, "No series has this symbol. It will appear here at its first tick.");
    row = judged(page.row, page, row);
    const all = page.history?.levels ?? [];
    const level = all.find((one) => one.level === chosenLevel) ?? all[0];
    setBadge(state, row.state.tone, row.state.text);
    figures.show(figuresOf(row, page));
    showText(
      note,
      row.var == null && `Warming up: ${row.bars} of ${row.warmUpBars} bars. Then forecasts begin.`,
    );
    showLevels(all.map((one) => [one.level, one === level]));
    findings.show(level, page.history?.pit, NO_FORECASTS);
    charts.show(page, level);
  }

  poll(signal, 2000, async () => {
    page = await request("dashboard/data/series", { query: { symbol } }).catch((error) => {
      if (error.status !== 404) throw error;
    });
    show();
  });

  const silence = button(".writes", "Silence…", () => openSilenceForm({ symbol }, feed.refresh));
  const head = h("header.title", {}, h("h1", {}, symbol), state, silence);
  return { title: symbol, element: h("div.series.stack", {}, head, figures.element, note, panels) };
}

function figuresOf(row, page) {
  return [
    ["Price", price(row.price)],
    ["This bar", signedPercent(row.move, row.var)],
    [`VaR ${row.level}%`, percent(row.var)],
    [`ES ${row.level}%`, percent(row.es)],
    ["VaR used", row.used == null ? NONE : `${whole(100 * row.used)}%`],
    ["Feed age", span(row.age)],
    ["Last tick, UTC", (isToday(page.time) ? clock : day)(page.time)],
    ["Bars", whole(row.bars)],
    ["Late ticks", whole(page.late)],
  ];
}

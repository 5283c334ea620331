// The panels of one series' page, in order.

import { portfolioPanels } from "../portfolio/panels.js";
import { keepInAddress } from "../router.js";
import { h } from "../ui/dom.js";
import { levelButtons, panel } from "../ui/parts.js";
import { NO_FORECASTS, seriesCharts } from "./charts.js";
import { findingsList } from "./findings-list.js";
import { horizonPanel } from "./horizon.js";

export function seriesPanels(row, feed, firstLevel, signal) {
  const [charts, findings] = [seriesCharts(signal, row.unit), findingsList()];
  const portfolio = row.portfolio && portfolioPanels(row, signal);
  const levels = levelButtons((level) => {
    chosenLevel = level;
    keepInAddress({ symbol: row.symbol, level });
    show(shown);
  });
  const { returns, rate, pit, tail, weights } = charts.panels;
  const tests = panel("Backtests", levels.element, findings.element);
  const alerts = panel("Alerts", feed.waiting, feed.element);
  const questions = h("div.questions", {}, portfolio?.questions, horizonPanel(row.symbol));
  tests.classList.add("tests");
  alerts.classList.add("alerts");
  let [chosenLevel, shown] = [firstLevel];

  function show(page) {
    shown = page;
    const all = page.history?.levels ?? [];
    const level = all.find((one) => one.level === chosenLevel) ?? all[0];
    levels.show(
      all.map((one) => one.level),
      level?.level,
    );
    findings.show(level, page.history?.pit, NO_FORECASTS);
    charts.show(page, level);
    portfolio?.show(page.row);
  }

  const grid = h("div.panels", {}, returns, tests, questions, rate, pit, tail, weights, alerts);
  return { elements: [...(portfolio?.holdings ?? []), grid], show };
}

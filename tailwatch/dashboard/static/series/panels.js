// The panels of one series' page, in order.

import { portfolioPanels } from "../portfolio/panels.js";
import { keepInAddress } from "../router.js";
import { h } from "../ui/dom.js";
import { figureList, panel } from "../ui/parts.js";
import { findingsOf, lightFinding } from "../words/findings.js";
import { barNoun, hasDailyBars, hasLongBars, oneBar } from "../words/horizons.js";
import { currencyOf } from "../words/units.js";
import { backtestsPanel } from "./backtests.js";
import { NO_FORECASTS, seriesCharts } from "./charts.js";
import { BASEL_LEVELS, baselCounts, dayPanels } from "./days.js";
import { barFiguresOf } from "./headline.js";
import { horizonPanel } from "./horizon.js";
import { limitsPanel } from "./limits.js";
import { shortSidePanels } from "./short-side.js";

export function seriesPanels(row, feed, firstLevel, signal) {
  const charts = seriesCharts(signal, row.unit);
  const [bar, limits, shortSide] = [figureList(), limitsPanel(row), shortSidePanels()];
  const portfolio = row.portfolio && portfolioPanels(row, signal);
  // With daily bars the bars' panels are the days', and only lack the Basel counts.
  const counts = hasDailyBars() ? baselCounts() : null;
  const days = counts || hasLongBars() ? null : dayPanels(row.unit, signal);
  const tests = backtestsPanel(`Backtests, ${oneBar()}`, firstLevel, (level) => {
    keepInAddress({ symbol: row.symbol, level });
    show(shown);
  });
  const { returns, rate, pit, tail, weights } = charts.panels;
  const alerts = panel("Alerts", feed.waiting, feed.element);
  const horizon = horizonPanel(row.symbol, currencyOf(row));
  const questions = h("div.questions", {}, portfolio?.questions, horizon);
  returns.firstChild.after(bar.element, h("div.standing", {}, counts?.elements));
  alerts.classList.add("alerts");
  let shown;

  function findingsAt(level) {
    const isCounted =
      counts && BASEL_LEVELS.includes(level.level) && shown.status.day_window === level.latest.bars;
    const findings = findingsOf(level, shown.history.pit, barNoun());
    return isCounted ? findings : [...findings, lightFinding(level, barNoun())];
  }

  function show(page) {
    shown = page;
    limits.show(page.row.limits ?? []);
    days?.show(page);
    counts?.show(page.status);
    bar.show(barFiguresOf(page.row, page));
    shortSide.show(page);
    charts.show(page, tests.show(page.history?.levels ?? [], findingsAt, NO_FORECASTS));
  }

  const grid = h(
    "div.panels",
    {},
    days?.elements,
    [returns, tests.element, ...shortSide.elements],
    [questions, rate, pit, tail, weights, alerts],
  );
  const elements = [portfolio?.partOf, limits.element, portfolio?.holdings, grid];
  return { elements: elements.flat().filter(Boolean), show };
}

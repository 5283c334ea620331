// The five charts of a series, each in a panel with a line on how to read it.

import { chart } from "../charts/chart.js";
import * as figures from "../charts/figures.js";
import { h, setText } from "../ui/dom.js";
import { panel } from "../ui/parts.js";
import { tailInWords } from "../words/findings.js";
import { counted } from "../words/format.js";
import { barNoun, hasDailyBars, oneBar } from "../words/horizons.js";
import { UNITS } from "../words/units.js";

export const NO_FORECASTS = "No forecast has been scored yet.";

/** `data(page, level)` picks what `build` draws; `caption` gets the same. */
const CHARTS = {
  returns: {
    title: (unit) => `${unit.plural} against VaR and ES, ${oneBar()}`,
    data: ({ history, row }) =>
      history?.returns.time.length && {
        ...history.returns,
        unit: UNITS[row.unit],
        isDaily: hasDailyBars(),
        breachName: "Breach",
      },
    build: figures.returnsFigure,
    caption: ({ breaches, short_breaches: rises, time, level }) =>
      `${counted(breaches.length, "breach", "breaches")} of the ${level}% VaR ` +
      (rises ? `and ${rises.length} of the short VaR ` : "") +
      `in the last ${counted(time.length, barNoun())}. Times are UTC.`,
    reason: ({ history }) => (history ? "There is only daily history so far." : NO_FORECASTS),
  },
  rate: {
    title: "Rolling breach rate",
    data: (_, level) => level && { ...level, axisTitle: hasDailyBars() ? "Days ago" : "Bars ago" },
    build: figures.breachRateFigure,
    caption: ({ level, latest }) =>
      `Of the ${level}% VaR (${oneBar()}), over ${counted(latest.bars, barNoun())}. ` +
      "It should keep to the band.",
  },
  pit: {
    title: "PIT histogram",
    data: (page) => page.history?.pit,
    build: figures.pitFigure,
    caption: () => "Flat if the forecasts are right. Tall ends mean understated risk.",
  },
  tail: {
    title: "Tail fit",
    data: (page) => page.tail,
    build: figures.tailFigure,
    caption: tailInWords,
    reason: ({ status }) =>
      "tail_shape" in status.model ? "Too few returns for a fit yet." : "This model fits no tail.",
  },
  weights: {
    title: "Ensemble weights",
    data: (page) => page.status.model.weights,
    build: figures.weightsFigure,
    caption: () => "Models that have forecast better of late weigh more.",
    reason: () => "This model is not an ensemble.",
  },
};

export function seriesCharts(signal, unit) {
  const panels = {};
  const shows = Object.entries(CHARTS).map(([name, { title, data, build, caption, reason }]) => {
    const label = typeof title === "function" ? title(UNITS[unit]) : title;
    const [drawing, words] = [chart(signal, label, build), h("p.caption")];
    panels[name] = panel(label, null, drawing.element, words);
    panels[name].classList.add(name);
    return (page, level) => {
      const picked = data(page, level);
      drawing.show(picked, reason?.(page) ?? NO_FORECASTS);
      setText(words, picked ? caption(picked) : "");
    };
  });
  return { panels, show: (page, level) => shows.forEach((show) => show(page, level)) };
}

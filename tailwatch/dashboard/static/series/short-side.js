// The risk of a short position, which loses by a rise, and how its forecasts have held.

import { badge, LIGHTS } from "../ui/badges.js";
import { h } from "../ui/dom.js";
import { panel } from "../ui/parts.js";
import { answerTable } from "../ui/question.js";
import { shortFindingsOf } from "../words/findings.js";
import { NONE, whole } from "../words/format.js";
import { barNoun, hasDailyBars, nextBar, ONE_DAY, oneBar } from "../words/horizons.js";
import { levelsIn, rise } from "../words/units.js";
import { backtestsPanel } from "./backtests.js";
import { NO_FORECASTS } from "./charts.js";
import { BASEL_LEVELS } from "./days.js";

export function shortSidePanels() {
  const tables = h("div.sides");
  const caption = h("p.caption", {}, "A short position loses by a rise, so a breach is a rise.");
  const element = panel("Short side", null, tables, caption);
  element.classList.add("short");
  const tests = backtestsPanel(`Backtests of the short side, ${oneBar()}`, null, () => show(shown));
  let [shown, drawn] = [];

  function show(page) {
    shown = page;
    const { row, status, short } = page;
    const hasShortSide = !row.portfolio && `short_var_${row.level}` in status;
    element.hidden = tests.element.hidden = !hasShortSide;
    if (!hasShortSide) return;
    const findingsAt = (level) => shortFindingsOf(level, short.pit, barNoun());
    tests.show(short.levels ?? [], findingsAt, NO_FORECASTS);
    const horizons = [[nextBar(), levelsIn(status).map((level) => ofBars(status, level))]];
    const dayLevels = [...new Set([row.level, ...BASEL_LEVELS])];
    if (!hasDailyBars()) horizons.unshift([ONE_DAY, dayLevels.map((one) => ofDays(status, one))]);
    if (drawn === JSON.stringify(horizons)) return; // Else the reader's selection would be lost.
    drawn = JSON.stringify(horizons);
    tables.replaceChildren(...horizons.map(table));
  }
  return { elements: [element, tests.element], show };
}

function ofBars(status, level) {
  const at = (name) => status[`short_${name}_${level}`];
  return [level, at("var"), at("es"), at("breaches"), status.short_window, at("light")];
}

function ofDays(status, level) {
  const at = (name) => status[`short_day_${name}_${level}`];
  return [level, at("var"), at("es"), at("exceptions"), status.short_day_window, at("light")];
}

function table([horizon, lines]) {
  const cells = ([level, valueAtRisk, shortfall, breaches, window, light]) => [
    `${level}%`,
    rise(valueAtRisk),
    rise(shortfall),
    light ? `${whole(breaches)} of ${whole(window)}` : NONE,
    light ? badge(...LIGHTS[light]) : NONE,
  ];
  const title = horizon[0].toUpperCase() + horizon.slice(1);
  return answerTable([title, "VaR", "ES", "Breaches", "Light"], lines.map(cells));
}

// A series' days: today against its VaR, the Basel counts, and the chart and backtests of 250.

import { chart } from "../charts/chart.js";
import { returnsFigure } from "../charts/figures.js";
import { toneOfUse } from "../overview/rows.js";
import { badge, LIGHTS, setBadge } from "../ui/badges.js";
import { h, setText } from "../ui/dom.js";
import { meter } from "../ui/meter.js";
import { panel } from "../ui/parts.js";
import { findingsOf } from "../words/findings.js";
import { counted, NONE, share } from "../words/format.js";
import { ONE_DAY } from "../words/horizons.js";
import { UNITS } from "../words/units.js";
import { backtestsPanel } from "./backtests.js";

export const BASEL_LEVELS = ["99", "97.5"];

const NO_DAYS = "No day has been judged yet. It takes a one-day VaR at one close, and the next close.";

export function dayPanels(unitName, signal) {
  const unit = UNITS[unitName];
  const title = `${unit.plural} against VaR and ES, ${ONE_DAY}`;
  const [drawing, caption] = [chart(signal, title, returnsFigure), h("p.caption")];
  const [today, counts] = [todayAgainstVar(unit), baselCounts()];
  const standing = h("div.standing", {}, today.element, counts.elements);
  const history = panel(title, null, standing, drawing.element, caption);
  const tests = backtestsPanel(`Backtests, ${ONE_DAY}`, null, () => show(shown));
  history.classList.add("returns");
  let shown;

  function show(page) {
    shown = page;
    const { days } = page;
    today.show(page);
    counts.show(page.status);
    drawing.show(days && { ...days.returns, unit, isDaily: true, breachName: "Exception" }, NO_DAYS);
    setText(caption, days ? captionOf(days.returns, unitName) : "");
    tests.show(days?.levels ?? [], (level) => findingsOf(level, days.pit, "day"), NO_DAYS);
  }
  return { elements: [history, tests.element], show };
}

/** The exceptions among the last 250 days at each level, with their light. */
export function baselCounts() {
  const lines = BASEL_LEVELS.map((level) => {
    const [zone, count] = [badge(), h("span")];
    const title = h("h3", {}, `Basel light, ${level}%`);
    return { level, zone, count, element: h("div", {}, title, h("p", {}, zone, " ", count)) };
  });
  function show(status) {
    const days = status.day_window;
    for (const { level, zone, count } of lines) {
      const exceptions = counted(status[`day_exceptions_${level}`], "exception");
      setBadge(zone, ...(LIGHTS[status[`day_light_${level}`]] ?? ["", NONE]));
      setText(count, days ? `${exceptions} in ${counted(days, "day")}` : "");
    }
  }
  return { elements: lines.map((line) => line.element), show };
}

/** A day is judged against the VaR that stood at the close before it. */
function todayAgainstVar({ size, ofDay }) {
  const [title, bar] = [h("h3"), meter()];
  function show({ row, days, var_at_close: atClose }) {
    const bound = row.is_closed ? days?.returns.var.at(-1) : atClose;
    const name = row.is_closed ? "Last day" : "Today";
    if (row.day_return == null || !(bound > 0)) {
      setText(title, `${name} has no VaR to be judged against`);
      return bar.show(undefined, "", "");
    }
    const result = ofDay(row.day_return, bound);
    const used = Math.max(-row.day_return / bound, 0);
    setText(title, `${name} ${result}; VaR at the close before ${size(bound)}`);
    bar.show(used, toneOfUse(used), share(used));
  }
  return { element: h("div.today", {}, title, bar.element), show };
}

function captionOf({ breaches, time, level }, unitName) {
  const held =
    " The line is the P&L of the positions held at that close. A day is also an exception if its" +
    " actual P&L passed VaR.";
  return (
    `${counted(breaches.length, "exception")} to the ${level}% VaR in the last ` +
    `${counted(time.length, "day")}. Each day is judged against the VaR at the close before.` +
    (unitName === "money" ? held : "")
  );
}

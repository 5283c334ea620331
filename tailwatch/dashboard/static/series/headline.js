// The figures of a series' page, as [name, text, note].

import { clock, day, isToday, NONE, price, quantity, share, span, whole } from "../words/format.js";
import { hasDailyBars, hasLongBars, nextBar, ONE_DAY, oneBar } from "../words/horizons.js";
import { currencyOf, UNITS } from "../words/units.js";

const noted = (row, words) => [currencyOf(row), words].filter(Boolean).join(", ");

/** The day and the feed. */
export function headlineOf(row, { status }) {
  const { size, plain, ofDay } = UNITS[row.unit];
  const lastTime = (isToday(status.time) ? clock : day)(status.time);
  const dayEs = status[`day_es_${row.level}`] ?? (hasDailyBars() ? row.es : null);
  const result = ofDay(row.day_return, row.day_var);
  const shared = [
    !hasLongBars() && [row.is_closed ? "Last day" : "Today", result, noted(row, row.day)],
    [`VaR ${row.level}%`, size(row.day_var), noted(row, ONE_DAY)],
    [`ES ${row.level}%`, size(dayEs), noted(row, ONE_DAY)],
    ["Feed age", span(row.age)],
    [`Last ${row.portfolio ? "bar" : "tick"}, UTC`, lastTime],
    ["Bars", whole(row.bars)],
  ].filter(Boolean);
  if (!row.portfolio)
    return [["Price", price(row.price)], ...shared, ["Late ticks", whole(status.late)]];
  return [
    row.unit === "money"
      ? ["Net value", plain(row.price), noted(row)]
      : ["Index", price(row.price)],
    ["Gross exposure", plain(row.portfolio.gross), noted(row)],
    ...shared,
  ];
}

/** The open bar, or else the last. With daily bars, the headline has its return and its risk. */
export function barFiguresOf(row, { status }) {
  const { size, change } = UNITS[row.unit];
  const risk = [
    ["This bar", change(row.move, row.var), noted(row)],
    [`VaR ${row.level}%`, size(row.var), noted(row, nextBar())],
    [`ES ${row.level}%`, size(row.es), noted(row, nextBar())],
  ];
  const isRise = row.move > 0 && row.short_var > 0;
  const used = ["VaR used", share(row.used), `${oneBar()}${isRise ? ", short" : ""}`];
  const candle = [
    ["Open", price(status.open)],
    ["High", price(status.high)],
    ["Low", price(status.low)],
    ["Ticks", whole(status.tick_count)],
    ["Size", status.size == null ? NONE : quantity(Number(status.size.toPrecision(7)))],
  ];
  const hasCandle = !row.portfolio && status.open != null;
  return [...(hasDailyBars() ? [] : risk), used, ...(hasCandle ? candle : [])];
}

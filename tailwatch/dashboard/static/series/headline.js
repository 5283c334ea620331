// The figures at the top of a series' page, as [name, text] pairs.

import { clock, day, isToday, price, share, span, whole } from "../words/format.js";
import { UNITS } from "../words/units.js";

export function headlineOf(row, page) {
  const { size, change } = UNITS[row.unit];
  const lastTime = (isToday(page.time) ? clock : day)(page.time);
  const risk = [
    ["This bar", change(row.move, row.var)],
    [`VaR ${row.level}%`, size(row.var)],
    [`ES ${row.level}%`, size(row.es)],
    ["VaR used", share(row.used)],
    ["Feed age", span(row.age)],
  ];
  const bars = ["Bars", whole(row.bars)];
  if (!row.portfolio) {
    const ticks = [["Last tick, UTC", lastTime], bars, ["Late ticks", whole(page.late)]];
    return [["Price", price(row.price)], ...risk, ...ticks];
  }
  return [
    row.unit === "money" ? ["Net value", size(row.price)] : ["Index", price(row.price)],
    ["Gross exposure", size(row.portfolio.gross)],
    ...risk,
    ["Last bar, UTC", lastTime],
    bars,
  ];
}

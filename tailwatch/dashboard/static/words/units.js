// How a series' figures read, by its `unit`. A `scale` sets the decimals, to line up a column.
//
// The API gives log returns, and people read simple ones, as in alerts. `size` is for a VaR, an ES
// or a limit, and `change` and `ofDay` for a return. `plain`, `plainChange` and `part` convert
// nothing: they are for weights, shocks, and what `shown` or `shownRisk` has converted.

import { briefMoney, money, percent, price, signedPercent } from "./format.js";
import { nextBar, ONE_DAY } from "./horizons.js";

const signed = (format) => (value, scale) => (value > 0 ? "+" : "") + format(value, scale);
const same = (value) => value;
const simple = (value) => value && Math.expm1(value);
const simpleLoss = (value) => value && -Math.expm1(-value);
const fall = (value, scale = value) => percent(simpleLoss(value), simpleLoss(scale));
const move = (value, scale) => signedPercent(simple(value), simpleLoss(scale));
const dayPercent = (value) => move(value, 0.05);

/** A portfolio has no currency if the settings name none. */
export const inCurrency = (text, currency) => (currency ? `${text} ${currency}` : text);

/** Of a row of the overview, if its figures are in money. */
export const currencyOf = (row) => (row.unit === "money" && row.portfolio.currency) || "";

/** A short side's VaR or ES. */
export const rise = (value) => percent(simple(value));

export const UNITS = {
  return: {
    name: "Return",
    plural: "Returns",
    shown: simple,
    shownRisk: simpleLoss,
    size: fall,
    plain: percent,
    plainChange: signedPercent,
    part: (value, total) => percent(value, total / 10),
    change: move,
    ofDay: dayPercent,
    brief: { price, size: fall, change: move, ofDay: dayPercent },
    formats: { axis: ".3~%", hover: ".3~%" },
  },
  money: {
    name: "P&L",
    plural: "P&L",
    shown: same,
    shownRisk: same,
    size: money,
    plain: money,
    plainChange: signed(money),
    part: money,
    change: signed(money),
    ofDay: signed(money),
    brief: {
      price: briefMoney,
      size: briefMoney,
      change: signed(briefMoney),
      ofDay: signed(briefMoney),
    },
    formats: { axis: ",.6~r", hover: ",.5~r" },
  },
};

/** The levels, like "99", at which an answer of the API has VaR and ES. Highest first. */
export function levelsIn(answer) {
  return Object.keys(answer)
    .filter((key) => key.startsWith("var_"))
    .map((key) => key.slice("var_".length));
}

/** "var_99" is "VaR 99%, next 15m bar", and "day_es_99" is "ES 99%, one day". */
export function riskName(key) {
  const [level, figure, isOfDay] = key.split("_").reverse();
  return `${figure === "var" ? "VaR" : "ES"} ${level}%, ${isOfDay ? ONE_DAY : nextBar()}`;
}

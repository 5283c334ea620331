// How a series' figures read, by its `unit`. A `scale` sets the decimals, to line up a column.

import { briefMoney, money, percent, price, signedPercent } from "./format.js";
import { nextBar, ONE_DAY } from "./horizons.js";

const signed = (format) => (value, scale) => (value > 0 ? "+" : "") + format(value, scale);
const dayPercent = (value) => signedPercent(value, 0.05);

export const UNITS = {
  return: {
    name: "Return",
    plural: "Returns",
    size: percent,
    part: (value, total) => percent(value, total / 10),
    change: signedPercent,
    ofDay: dayPercent,
    brief: { price, size: percent, change: signedPercent, ofDay: dayPercent },
    formats: { axis: ".3~%", hover: ".3~%" },
  },
  money: {
    name: "P&L",
    plural: "P&L",
    size: money,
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

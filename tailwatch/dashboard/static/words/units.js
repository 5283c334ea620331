// How a series' figures read, by its `unit`. A `scale` sets the decimals, to line up a column.

import { briefMoney, money, percent, price, signedPercent } from "./format.js";

const signed = (format) => (value, scale) => (value > 0 ? "+" : "") + format(value, scale);

export const UNITS = {
  return: {
    name: "Return",
    plural: "Returns",
    size: percent,
    part: (value, total) => percent(value, total / 10),
    change: signedPercent,
    brief: { price, size: percent, change: signedPercent },
    formats: { axis: ".3~%", hover: ".3~%" },
  },
  money: {
    name: "P&L",
    plural: "P&L",
    size: money,
    part: money,
    change: signed(money),
    brief: { price: briefMoney, size: briefMoney, change: signed(briefMoney) },
    formats: { axis: ",.6~r", hover: ",.5~r" },
  },
};

/** The levels, like "99", at which an answer of the API has VaR and ES. Highest first. */
export function levelsIn(answer) {
  return Object.keys(answer)
    .filter((key) => key.startsWith("var_"))
    .map((key) => key.slice("var_".length));
}

/** "var_99" is "VaR 99%". */
export function riskName(key) {
  const [figure, level] = key.split("_");
  return `${figure === "var" ? "VaR" : "ES"} ${level}%`;
}

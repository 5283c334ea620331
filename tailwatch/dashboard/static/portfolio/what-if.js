import { badge } from "../ui/badges.js";
import { h } from "../ui/dom.js";
import { answerTable, questionPanel } from "../ui/question.js";
import { stateOfLimit, useInWords } from "../words/limits.js";
import { inCurrency, riskName, UNITS } from "../words/units.js";
import { amountLines } from "./amounts.js";

const HINTS = {
  money: "Quantities of any symbol to buy, or negative to sell. Nothing is traded.",
  return: "Weights to add, like 0.1 or -0.1. Nothing is changed.",
};

export function whatIfPanel(server, unit, symbols) {
  const lines = amountLines(symbols, { label: "Symbol" }, { label: "Trade" });
  return questionPanel({
    title: "What if",
    hint: HINTS[unit],
    inputs: lines.element,
    tools: lines.more,
    action: "Work out",
    waiting: "Working it out.",
    ask: async () => whatIfAnswer(await server.whatIf(lines.read())),
  });
}

export function whatIfAnswer(answer) {
  const { before, after, currency, limits, ancestors, cautious } = answer;
  const known = Object.keys(before).filter((key) => before[key] !== null);
  if (!known.length)
    return [h("p", {}, "The portfolio is still warming up, so its risk is not known yet.")];
  const unit = UNITS[after.unit];
  const isOfDay = (key) => key.startsWith("day_");
  const keys = [...known.filter(isOfDay), ...known.filter((key) => !isOfDay(key))];
  const table = (title, one, some) =>
    answerTable(
      [title, "Now", "After", "Change"],
      some.map((key) => riskRow(key, one, unit)),
    );
  const titled = (name, code) => (code ? `${name}, ${code}` : name);
  const use = (limit) => {
    const size = (amount) => inCurrency(unit.size(amount), limit.currency);
    return h("p", {}, badge(stateOfLimit(limit).tone, useInWords(limit, size)));
  };
  return [
    ...limits.map(use),
    table(titled("Risk", currency), answer, keys),
    ...ancestors.map((one) => table(titled(one.name, one.currency), one, keys.slice(0, 1))),
    cautious.length > 0 &&
      h("p.hint", {}, `Too little history, so a cautious figure: ${cautious.join(", ")}.`),
  ];
}

function riskRow(key, { before, after }, { size, shownRisk, plainChange }) {
  const [now, then] = [before[key], after[key]];
  const change = now == null || then == null ? null : shownRisk(then) - shownRisk(now);
  return [riskName(key), size(now), size(then, now), plainChange(change, now)];
}

import { badge } from "../ui/badges.js";
import { h } from "../ui/dom.js";
import { answerTable, questionPanel } from "../ui/question.js";
import { stateOfLimit, useInWords } from "../words/limits.js";
import { riskName, UNITS } from "../words/units.js";
import { amountLines } from "./amounts.js";

const HINTS = {
  money: "Quantities to buy, or negative to sell. Nothing is traded.",
  return: "Weights to add, like 0.1 or -0.1. Nothing is changed.",
};

export function whatIfPanel(server, unit, members) {
  const lines = amountLines(members, { label: "Member" }, { label: "Trade" });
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

export function whatIfAnswer({ before, after, change }) {
  if (Object.values(before).includes(null))
    return [h("p", {}, "The portfolio is still warming up, so its risk is not known yet.")];
  const { size, shownRisk, plainChange } = UNITS[after.unit];
  const rows = Object.entries(before).map(([key, now]) => [
    riskName(key),
    size(now),
    size(after[key], now),
    plainChange(shownRisk(now + change[key]) - shownRisk(now), now),
  ]);
  const use = (limit) => h("p", {}, badge(stateOfLimit(limit).tone, useInWords(limit, size)));
  const isRelearned = Object.keys(before).some(
    (key) => Math.abs(after[key] - before[key] - change[key]) > 1e-6 * Math.abs(before[key]),
  );
  return [
    answerTable(["Risk", "Now", "After", "Due to the trade"], rows),
    ...after.limits.map(use),
    isRelearned &&
      h("p.hint", {}, "After a trade the model is learned anew, which explains the rest."),
  ];
}

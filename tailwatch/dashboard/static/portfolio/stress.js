import { h } from "../ui/dom.js";
import { answerTable, questionPanel } from "../ui/question.js";
import { signedPercent, whole } from "../words/format.js";
import { nextBar } from "../words/horizons.js";
import { UNITS } from "../words/units.js";
import { amountLines } from "./amounts.js";

const MOST_LISTED = 8;

export function stressPanel(server, members) {
  const lines = amountLines(
    members,
    { label: "Member or pattern" },
    { label: "Move, %", min: -100 },
  );
  return questionPanel({
    title: "Stress",
    hint: "Price moves, like -10 for a fall of 10%. * is every member.",
    inputs: lines.element,
    tools: lines.more,
    action: "Apply shocks",
    waiting: "Working it out.",
    ask: async () => stressAnswer(await server.stress(lines.read(100))),
  });
}

function stressAnswer({ unit, loss, var_multiple: multiple, positions }) {
  const { plain: size, plainChange: change } = UNITS[unit];
  const largest = positions
    .filter((one) => one.loss)
    .sort((a, b) => Math.abs(b.loss) - Math.abs(a.loss));
  const rows = largest
    .slice(0, MOST_LISTED)
    .map((one) => [one.symbol, signedPercent(one.shock, 0.1), change(-one.loss, largest[0].loss)]);
  const outcome = `${loss < 0 ? "A gain" : "A loss"} of ${size(Math.abs(loss))}`;
  const beside = loss > 0 && multiple ? `, ${multiple.toFixed(1)} times the VaR (${nextBar()})` : "";
  return [
    h("p", {}, h("strong", {}, outcome), `${beside}.`),
    rows.length > 0 && answerTable(["Member", "Move", "Gain or loss"], rows),
    largest.length > rows.length &&
      h("p.hint", {}, `The largest ${rows.length} of ${whole(largest.length)}.`),
  ];
}

import { request } from "../server/api.js";
import { h } from "../ui/dom.js";
import { answerTable, questionPanel } from "../ui/question.js";
import { counted, dayAndClock } from "../words/format.js";
import { levelsIn, UNITS } from "../words/units.js";

const PATIENCE_MS = 300_000; // The first use compiles the simulation.

export function horizonPanel(symbol, currency) {
  const input = h("input", {
    required: true,
    spellcheck: false,
    placeholder: "1h, 10d or close",
    "aria-label": "Horizon",
  });

  async function ask() {
    const ahead = await request(`v1/horizons/${encodeURIComponent(symbol)}`, {
      query: { horizon: input.value },
      patienceMs: PATIENCE_MS,
    });
    const { size } = UNITS[ahead.unit];
    const row = (level) => [`${level}%`, size(ahead[`var_${level}`]), size(ahead[`es_${level}`])];
    const extent = `${counted(ahead.bars, "bar")}, to ${dayAndClock(ahead.to)} UTC`;
    const titles = ["VaR", "ES"].map((name) => (currency ? `${name}, ${currency}` : name));
    return [
      h("p", {}, h("strong", {}, extent), `, on ${counted(ahead.paths, "path")}.`),
      answerTable(["Level", ...titles], levelsIn(ahead).map(row)),
      ...(ahead.warning ? [h("p", {}, `Note: ${ahead.warning}.`)] : []),
    ];
  }

  return questionPanel({
    title: "Risk over a horizon",
    hint: "VaR and ES from the last closed bar, by simulation through the model.",
    inputs: input,
    action: "Simulate",
    waiting: "Simulating. It takes seconds, or half a minute at first use.",
    ask,
  });
}

import { h, showText } from "../ui/dom.js";
import { select } from "../ui/parts.js";
import { answerTable, questionPanel } from "../ui/question.js";
import { sentence, signedPercent, whole } from "../words/format.js";
import { nextBar, ONE_DAY } from "../words/horizons.js";
import { inCurrency, UNITS } from "../words/units.js";
import { amountLines } from "./amounts.js";

const MOST_LISTED = 8;
const SAVED = "saved:";

export function stressPanel(server, symbols) {
  const lines = amountLines(
    symbols,
    { label: "Symbol or pattern" },
    { label: "Move, %", min: -100 },
  );
  const correlated = h("input", { type: "checkbox" });
  const day = h("input", { type: "date", required: true, "aria-label": "Day" });
  const [known, fault] = [h("p.hint"), h("p.fault", { hidden: true })];
  const inputs = {
    shocks: h(
      "fieldset",
      {},
      lines.element,
      h("p.hint", {}, "Like -10 for a fall of 10%. * is every member."),
      h("label.check", {}, correlated, "Move the others by their correlation"),
    ),
    day: h("fieldset", {}, day, known),
  };
  const kinds = { shocks: "Price moves", day: "A past day" };
  const kind = select(kinds, "shocks", { "aria-label": "Scenario", onchange: showInputs });

  function showInputs() {
    // A disabled fieldset's inputs are not required.
    for (const [name, one] of Object.entries(inputs))
      one.hidden = one.disabled = name !== kind.value;
    lines.more.hidden = inputs.shocks.hidden;
  }

  function offer({ scenarios, known_days: days, worst_days: [worst] }) {
    kind.append(
      ...scenarios.map(({ scenario }) => h("option", { value: SAVED + scenario }, scenario)),
    );
    if (!days) return;
    day.value ||= worst?.day ?? days.to;
    const span = `Days are known from ${days.from} to ${days.to}.`;
    showText(known, worst ? `${span} The worst for these positions is ${worst.day}.` : span);
  }

  function question() {
    if (kind.value === "shocks") return { shocks: lines.read(100), correlated: correlated.checked };
    return kind.value === "day" ? { day: day.value } : { scenario: kind.value.slice(SAVED.length) };
  }

  showInputs();
  server
    .scenarios()
    .then(offer, (error) => showText(fault, sentence(`no saved scenarios: ${error.message}`)));
  return questionPanel({
    title: "Stress",
    hint: "The gain or loss of today's positions, if prices moved at once.",
    inputs: h("div.scenario", {}, kind, fault, inputs.shocks, inputs.day),
    tools: lines.more,
    action: "Apply",
    waiting: "Working it out.",
    ask: async () => stressAnswer(await server.stress(question())),
  });
}

function stressAnswer(answer) {
  const { unit, currency, loss, positions, parts, missing, unmatched } = answer;
  const { plain: size, plainChange: change } = UNITS[unit];
  const largest = positions
    .filter((one) => one.loss)
    .sort((a, b) => Math.abs(b.loss) - Math.abs(a.loss));
  const gain = (one) => change(-one.loss, largest[0]?.loss);
  const named = (one) => (parts.length ? `${one.symbol} in ${one.portfolio}` : one.symbol);
  const rows = largest
    .slice(0, MOST_LISTED)
    .map((one) => [named(one), signedPercent(one.shock, 0.1), gain(one)]);
  const partRows = parts.map((one) => [one.name, gain(one)]);
  const amount = inCurrency(size(Math.abs(loss)), currency);
  const [multiple, horizon] = answer.day_var_multiple
    ? [answer.day_var_multiple, ONE_DAY]
    : [answer.var_multiple, nextBar()];
  const beside = loss > 0 && multiple ? `, ${multiple.toFixed(1)} times the VaR (${horizon})` : "";
  const note = (words, names) => names.length > 0 && h("p", {}, `${words}: ${someOf(names)}.`);
  return [
    h("p", {}, h("strong", {}, `${loss < 0 ? "A gain" : "A loss"} of ${amount}`), `${beside}.`),
    note("Left unmoved, for lack of history", missing),
    note("Shocks that match no member", unmatched),
    parts.length > 0 && answerTable(["Part", "Gain or loss"], partRows),
    rows.length > 0 && answerTable(["Member", "Move", "Gain or loss"], rows),
    largest.length > rows.length &&
      h("p.hint", {}, `The largest ${rows.length} of ${whole(largest.length)}.`),
  ];
}

function someOf(names) {
  const more = names.length - MOST_LISTED;
  return names.slice(0, MOST_LISTED).join(", ") + (more > 0 ? ` and ${whole(more)} more` : "");
}

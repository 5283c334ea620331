// Changing one position: first the new amount, then a confirmation that shows what it would do.

import { openForm } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { textField } from "../ui/fields.js";
import { announce } from "../ui/parts.js";
import { quantity, sentence } from "../words/format.js";
import { whatIfAnswer } from "./what-if.js";

const HOLDINGS = {
  money: { key: "positions", noun: "position" },
  return: { key: "weights", noun: "weight" },
};

export function openChangeForm({ name, unit, server }, { symbol, held }, onChange) {
  const { key, noun } = HOLDINGS[unit];

  async function review({ amount }) {
    const wanted = Number(amount);
    // The table may be seconds old, and a colleague may have traded since.
    const present = (await server.read()).positions.find((one) => one.symbol === symbol)?.held ?? 0;
    const effect = await server
      .whatIf({ [symbol]: wanted - present })
      .then(whatIfAnswer, (error) => [
        h("p", {}, sentence(`the effect is not known: ${error.message}`)),
      ]);
    return () => confirm(present, wanted, effect);
  }

  function confirm(present, wanted, effect) {
    const amounts = `from ${quantity(present)} to ${quantity(wanted)}`;
    openForm({
      title: `Change this ${noun}?`,
      intro: `${symbol} in ${name} goes ${amounts}. Risk, limits and alerts follow, for everyone.`,
      content: h("div.answer", {}, effect),
      action: "Confirm",
      async submit() {
        await server.change({ [key]: { [symbol]: wanted } });
        announce(`${symbol} was changed ${amounts}.`);
        onChange();
      },
    });
  }

  const properties = { type: "number", step: "any", required: true, value: held };
  openForm({
    title: `Change the ${noun} in ${symbol}`,
    fields: [textField("amount", `New ${noun}`, { ...properties, hint: "Negative for a short." })],
    action: "Review…",
    submit: review,
  })
    .querySelector("input")
    .select();
}

// Lines of a symbol and a number, as many as are wanted.

import { h } from "../ui/dom.js";
import { button } from "../ui/parts.js";

/** `symbols` is a datalist's id. `name` and `amount` are { label, ...an input's properties }. */
export function amountLines(symbols, name, amount) {
  const element = h("div.amounts");
  const lines = [];

  function add() {
    const inputs = [input(name), input({ ...amount, type: "number", step: "any" })];
    inputs[0].setAttribute("list", symbols);
    // A line is needed whole or not at all, so one that is left empty does no harm.
    const demand = () => {
      const isNeeded = inputs === lines[0] || inputs.some((one) => one.value);
      for (const one of inputs) one.required = isNeeded;
    };
    for (const one of inputs) one.oninput = demand;
    lines.push(inputs);
    demand();
    element.append(...inputs);
    return inputs[0];
  }

  function read(divisor = 1) {
    const amounts = new Map();
    for (const [symbol, number] of lines.filter(([one]) => one.value)) {
      const key = symbol.value.trim();
      if (amounts.has(key)) throw new Error(`there are two lines for ${key}; keep one`);
      amounts.set(key, number.valueAsNumber / divisor);
    }
    return Object.fromEntries(amounts);
  }

  add();
  return { element, more: button("", "Add a line", () => add().focus()), read };
}

function input({ label, ...properties }) {
  const usual = { placeholder: label, "aria-label": label, autocomplete: "off", spellcheck: false };
  return h("input", { ...usual, ...properties });
}

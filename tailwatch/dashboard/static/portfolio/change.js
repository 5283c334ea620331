// Changing a position or entering a fill: a form, then a confirmation that shows what it would do.

import { openForm } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { choiceField, textField } from "../ui/fields.js";
import { announce } from "../ui/parts.js";
import { quantity, sentence } from "../words/format.js";
import { portfolioRequests } from "./requests.js";
import { whatIfAnswer } from "./what-if.js";

const HOLDINGS = {
  money: { key: "positions", noun: "position" },
  return: { key: "weights", noun: "weight" },
};
const NUMBER = { type: "number", step: "any", required: true };

/** It changes the portfolio that holds the position, which in a firm is a part. */
export function openChangeForm(unit, { portfolio, symbol, held }, onChange) {
  const { key, noun } = HOLDINGS[unit];
  const server = portfolioRequests(portfolio);

  async function review({ amount }) {
    const wanted = Number(amount);
    // The table may be seconds old, and a colleague may have traded since.
    const isIt = (one) => one.symbol === symbol && one.portfolio === portfolio;
    const present = (await server.read()).positions.find(isIt)?.held ?? 0;
    const amounts = `from ${quantity(present)} to ${quantity(wanted)}`;
    return confirmation(server.whatIf({ [symbol]: wanted - present }), {
      title: `Change this ${noun}?`,
      intro: `${symbol} in ${portfolio} goes ${amounts}.`,
      async submit() {
        await server.change({ [key]: { [symbol]: wanted } });
        announce(`${symbol} was changed ${amounts}.`);
        onChange();
      },
    });
  }

  const properties = { ...NUMBER, value: held, hint: "Negative for a short." };
  openForm({
    title: `Change the ${noun} in ${symbol}`,
    fields: [textField("amount", `New ${noun}`, properties)],
    action: "Review…",
    submit: review,
  })
    .querySelector("input")
    .select();
}

/** `portfolios` are those that it may be for, and `symbols` is a datalist's id. */
export function openFillForm(portfolios, symbols, onChange) {
  async function review({ portfolio = portfolios[0], symbol, id, ...typed }) {
    const [amount, price, fee] = [typed.quantity, typed.price, typed.fee].map(Number);
    if (!amount) throw Object.assign(new Error("a fill cannot be of 0"), { field: "quantity" });
    if (price <= 0) throw Object.assign(new Error("it must be above 0"), { field: "price" });
    // The id is made once, so a confirmation that is sent again counts once.
    const fill = { id: id || newId(), symbol, quantity: amount, price, fee };
    const server = portfolioRequests(portfolio);
    const trade = `${quantity(Math.abs(amount))} ${symbol} at ${quantity(price)}`;
    const intro = `${portfolio} ${amount > 0 ? "bought" : "sold"} ${trade}.`;
    return confirmation(server.whatIf({ [symbol]: amount }), {
      title: "Enter this fill?",
      intro,
      async submit() {
        await server.fill(fill);
        announce(`${intro} The fill's id is ${fill.id}.`);
        onChange();
      },
    });
  }

  const owners = Object.fromEntries(portfolios.map((name) => [name, name]));
  const symbol = textField("symbol", "Symbol", { required: true });
  symbol.element.querySelector("input").setAttribute("list", symbols);
  openForm({
    title: "Enter a fill",
    intro: "It records a trade that was made. No order is sent.",
    fields: [
      ...(portfolios.length > 1 ? [choiceField("portfolio", "Portfolio", owners)] : []),
      symbol,
      textField("quantity", "Quantity", { ...NUMBER, hint: "Negative for a sale." }),
      textField("price", "Price", { ...NUMBER, hint: "In the symbol's currency." }),
    ],
    more: [
      textField("fee", "Fee", { ...NUMBER, required: false }),
      textField("id", "Id", { hint: "Give the broker's, if its feed may bring this fill too." }),
    ],
    action: "Review…",
    submit: review,
  });
}

/** Gives the function that opens it, once the what-if has been answered. */
async function confirmation(whatIf, { intro, ...form }) {
  const effect = await whatIf.then(whatIfAnswer, (error) => [
    h("p", {}, sentence(`the effect is not known: ${error.message}`)),
  ]);
  return () =>
    openForm({
      ...form,
      intro: `${intro} Risk, limits and alerts follow, for everyone.`,
      content: h("div.answer", {}, effect),
      action: "Confirm",
    });
}

// Browsers offer `randomUUID` only over HTTPS.
const newId = () => `dashboard-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(36)}`;

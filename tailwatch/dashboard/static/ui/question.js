// A form that asks the server something and changes nothing, with the answer under it.

import { clock, sentence } from "../words/format.js";
import { h, setText, showText } from "./dom.js";
import { panel } from "./parts.js";

/** `ask()` gives the answer's elements. `waiting` is shown until it has. */
export function questionPanel({ title, inputs, tools, action, hint, waiting, ask }) {
  const [progress, answer] = [h("p.muted", { role: "status" }), h("div.answer")];
  const fault = h("p.fault", { role: "alert", hidden: true });
  const buttons = h("div.buttons", {}, h("button.primary", {}, action), tools);
  const form = h("form", { onsubmit }, inputs, buttons);

  async function onsubmit(event) {
    event.preventDefault();
    if (form.ariaBusy) return;
    form.ariaBusy = "true";
    answer.replaceChildren();
    showText(fault, "");
    progress.replaceChildren(h("progress"), waiting);
    try {
      answer.append(...(await ask()).filter(Boolean));
      setText(progress, `Answered at ${clock(Date.now())} UTC.`);
    } catch (error) {
      setText(progress, "");
      showText(fault, sentence(error.message));
    }
    form.ariaBusy = null;
  }
  return panel(
    title,
    null,
    h("div.question", {}, h("p.hint", {}, hint), form, fault, answer, progress),
  );
}

/** Each row's first cell names it. */
export function answerTable(headings, rows) {
  const heading = (text) => h("th", { scope: "col" }, text);
  const row = ([name, ...cells]) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, name),
      cells.map((cell) => h("td", {}, cell)),
    );
  const head = h("thead", {}, h("tr", {}, headings.map(heading)));
  return h("table.numbers", {}, head, h("tbody", {}, rows.map(row)));
}

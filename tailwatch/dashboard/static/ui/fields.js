// The fields of a form. Each is { name, element, read(), showFault(text) }.

import { KINDS } from "../kinds.js";
import { h, showText } from "./dom.js";
import { select } from "./parts.js";

export const KIND_CHOICES = { "": "Every kind", ...Object.fromEntries(KINDS.map((k) => [k, k])) };
export const SEVERITY_CHOICES = {
  info: "Any severity",
  warning: "Warning or worse",
  critical: "Critical only",
};

let fieldsMade = 0;

export function textField(name, label, { hint, isWide, ...properties } = {}) {
  const input = h("input", { autocomplete: "off", spellcheck: false, ...properties });
  return labelled(name, label, input, () => input.value.trim(), { hint, isWide });
}

export function choiceField(name, label, options, value) {
  const input = select(options, value);
  return labelled(name, label, input, () => input.value);
}

export function switchField(name, label, checked) {
  const input = h("input", { type: "checkbox", checked });
  const parts = [h("label.check", {}, input, label)];
  return field(name, h("div.field.wide", {}, parts), input, () => input.checked);
}

/** One a line, since a symbol may hold a comma or a space. */
export function symbolsField(patterns = []) {
  const input = h("textarea", { rows: 2, spellcheck: false, value: patterns.join("\n") });
  const tidied = (line) => (patterns.includes(line) ? line : line.trim());
  const read = () => input.value.split("\n").map(tidied).filter(Boolean);
  const hint = "One a line; * and ? are wildcards. Empty means every symbol.";
  return labelled("symbols", "Symbols", input, read, { hint, isWide: true });
}

export function kindsField(chosen = []) {
  const boxes = KINDS.map((value) =>
    h("input", { type: "checkbox", value, checked: chosen.includes(value) }),
  );
  const labels = boxes.map((box) => h("label.check", {}, box, box.value));
  const element = h(
    "fieldset.field.wide",
    {},
    h("legend", {}, "Kinds"),
    h("div.checks", {}, labels),
  );
  const read = () => boxes.filter((box) => box.checked).map((box) => box.value);
  return field("kinds", element, boxes[0], read, "None ticked means every kind.");
}

function labelled(name, label, input, read, { hint, isWide } = {}) {
  input.id = `field-${++fieldsMade}`;
  const parts = [h("label", { htmlFor: input.id }, label), input];
  return field(name, h(isWide ? "div.field.wide" : "div.field", {}, parts), input, read, hint);
}

function field(name, element, input, read, hint) {
  const fault = h("p.fault", { hidden: true });
  const notes = h("div", { id: `notes-${++fieldsMade}` }, hint && h("p.hint", {}, hint), fault);
  input.setAttribute("aria-describedby", notes.id);
  element.append(notes);

  function showFault(text) {
    showText(fault, text);
    input.ariaInvalid = text ? "true" : null;
    if (!text) return;
    element.closest("details")?.setAttribute("open", "");
    input.focus();
  }
  return { name, element, read, showFault };
}

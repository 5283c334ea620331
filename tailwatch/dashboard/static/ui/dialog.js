import { sentence } from "../words/format.js";
import { h, showText } from "./dom.js";
import { button } from "./parts.js";

/** A modal dialog, which leaves the document when it closes. */
export function openDialog(title, ...content) {
  const dialog = h("dialog", { "aria-label": title }, h("h2", {}, title), ...content);
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * A dialog that stays open, with all that was typed, until `submit` succeeds. `submit` gets the
 * fields' values by name, and may give a function to call once the dialog has closed. An error
 * that names a field is shown beside that field.
 */
export function openForm({
  title,
  intro,
  content,
  fields = [],
  more = [],
  action,
  submit,
  mayCancel = true,
}) {
  const all = [...fields, ...more];
  const fault = h("p.fault", { role: "alert", hidden: true });
  const elements = (some) =>
    h(
      "div.fields",
      {},
      some.map((field) => field.element),
    );
  const form = h(
    "form",
    { onsubmit },
    intro && h("p.muted", {}, intro),
    content,
    elements(fields),
    more.length > 0 && h("details", {}, h("summary", {}, "More options"), elements(more)),
    fault,
    h(
      "footer",
      {},
      mayCancel && button("", "Cancel", () => dialog.close()),
      h("button.primary", {}, action),
    ),
  );
  const dialog = openDialog(title, form);

  async function onsubmit(event) {
    event.preventDefault();
    if (form.ariaBusy) return;
    form.ariaBusy = "true";
    showText(fault, "");
    for (const field of all) field.showFault("");
    try {
      const next = await submit(Object.fromEntries(all.map((field) => [field.name, field.read()])));
      dialog.close();
      if (typeof next === "function") next();
    } catch (error) {
      const named = all.find((field) => field.name === error.field?.match(/^\w+/)?.[0]);
      if (named) named.showFault(sentence(error.message));
      else showText(fault, sentence(error.message));
    }
    form.ariaBusy = null;
  }
  return dialog;
}

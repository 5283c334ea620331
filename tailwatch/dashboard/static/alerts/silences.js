import { exactly, listOf, request } from "../server/api.js";
import { poll } from "../server/polling.js";
import { openForm } from "../ui/dialog.js";
import { h, setText } from "../ui/dom.js";
import { kindsField, symbolsField, textField } from "../ui/fields.js";
import { actionButton, announce, button, itemList, panel } from "../ui/parts.js";
import { scopeOf } from "../words/filters.js";
import { moment } from "../words/format.js";

export function openSilenceForm({ symbol, kind }, onChange) {
  openForm({
    title: "Silence alerts",
    intro: "Alerts that match are still logged, but are sent to no subscriber.",
    fields: [
      symbolsField(symbol ? [exactly(symbol)] : []),
      kindsField(kind ? [kind] : []),
      textField("duration", "Duration", {
        value: "1h",
        required: true,
        hint: "Such as 30m, 4h or 1d",
      }),
      textField("comment", "Comment"),
    ],
    action: "Silence",
    async submit(body) {
      const { until } = await request("v1/silences", { method: "POST", body });
      announce(`Silenced until ${moment(until)} UTC.`);
      onChange();
    },
  });
}

export function silencesPanel(signal, onChange) {
  const list = itemList("Nothing is silenced.", (silence) => silence.id, silenceRow);
  const refresh = poll(signal, 5000, async () =>
    list.show(await listOf("v1/silences", "silences")),
  );

  function changed() {
    refresh();
    onChange();
  }

  function silenceRow(silence) {
    const until = h("p.muted");
    const end = actionButton("End now", async () => {
      await request(`v1/silences/${encodeURIComponent(silence.id)}`, { method: "DELETE" });
      changed();
      return "The silence has ended.";
    });
    const words = h(
      "div",
      {},
      h("strong", {}, scopeOf(silence)),
      until,
      h("p", {}, silence.comment),
    );
    const update = (latest) => setText(until, `Until ${moment(latest.until)} UTC`);
    return { element: h("li.spread", {}, words, end), update };
  }

  const add = button(".writes", "New silence…", () => openSilenceForm({}, changed));
  return { element: panel("Silences", add, list.element), refresh };
}

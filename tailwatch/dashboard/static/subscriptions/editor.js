// The form that makes or changes a subscription, and the one sight of a webhook's secret.

import { request } from "../server/api.js";
import { openDialog, openForm } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import {
  choiceField,
  kindsField,
  SEVERITY_CHOICES,
  switchField,
  symbolsField,
  textField,
} from "../ui/fields.js";
import { button } from "../ui/parts.js";

export const CHANNELS = {
  webhook: "Signed webhook",
  alertmanager: "Alertmanager",
  apprise: "Apprise",
};
const GROUPINGS = { kind: "Kind", symbol: "Symbol", none: "Nothing" };
const NEW = { min_severity: "warning", send_resolved: true };

export const pathOf = ({ id }) => `v1/subscriptions/${encodeURIComponent(id)}`;

export function openEditor(existing, onChange) {
  const [fields, more] = fieldsOf(existing ?? NEW);
  const before = Object.fromEntries(
    [...fields, ...more].map((field) => [field.name, field.read()]),
  );

  async function submit(values) {
    // What was left alone is not sent: it keeps its default, or a colleague's newer change.
    const isChanged = ([name, value]) => JSON.stringify(value) !== JSON.stringify(before[name]);
    const body = Object.fromEntries(Object.entries(values).filter(isChanged));
    if ("min_level" in body) body.min_level = body.min_level ? Number(body.min_level) : null;
    const [path, method] = existing ? [pathOf(existing), "PATCH"] : ["v1/subscriptions", "POST"];
    const saved = await request(path, { method, body });
    onChange();
    if (saved.secret && !existing?.secret) return () => showSecret(saved.secret);
  }

  const [title, action] = existing
    ? ["Edit subscription", "Save"]
    : ["New subscription", "Subscribe"];
  openForm({ title, fields, more, action, submit });
}

function fieldsOf(given) {
  const duration = (name, label, placeholder, hint) =>
    textField(name, label, {
      value: given[name] ?? "",
      required: Boolean(given.id),
      placeholder,
      hint,
    });
  const urlHint = given.id
    ? "Leave it empty to keep the present one."
    : "https://… for a webhook or Alertmanager, or an Apprise URL: slack://…, mailtos://…, pagerduty://…";
  const main = [
    textField("url", "URL", {
      required: !given.id,
      placeholder: given.url,
      hint: urlHint,
      isWide: true,
    }),
    textField("name", "Name", { value: given.name ?? "" }),
    choiceField("min_severity", "Severity", SEVERITY_CHOICES, given.min_severity),
    symbolsField(given.symbols),
    kindsField(given.kinds),
  ];
  const level = {
    type: "number",
    min: 0.5,
    max: 0.999999,
    step: "any",
    value: given.min_level ?? "",
  };
  const more = [
    choiceField(
      "channel",
      "Channel",
      given.id ? CHANNELS : { "": "Tell from the URL", ...CHANNELS },
      given.channel,
    ),
    choiceField("group_by", "Group by", GROUPINGS, given.group_by),
    textField("min_level", "Lowest level", { ...level, placeholder: "Any", hint: "Of a loss: 0.99" }),
    duration("batch", "Batch", "5s; Apprise 1m", "How long alerts gather after the first"),
    duration("cooldown", "Cooldown", "0s; Apprise 5m", "Holds back repeats, unless far worse"),
    duration("remind", "Remind", "0s; Alertmanager 1m", "Until acknowledged; 0s is never"),
    duration("retry_for", "Retry for", "1h", "Then a message is listed as failed"),
    duration("heartbeat", "Heartbeat", "0s", "Sent instead of alerts, while Tailwatch can see"),
    switchField("send_resolved", "Say when an alert is resolved", given.send_resolved),
    switchField("history", "Also send alerts from replayed history", given.history),
  ];
  return [main, more];
}

function showSecret(secret) {
  const box = h("input.secret", { value: secret, readOnly: true, "aria-label": "Signing secret" });
  const copy = button("", "Copy", async () => {
    box.select();
    try {
      await navigator.clipboard.writeText(secret);
      copy.textContent = "Copied";
    } catch {
      // Over plain HTTP, a page on another machine has no clipboard API.
      copy.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
    }
  });
  const dialog = openDialog(
    "Keep this secret",
    h("p.muted", {}, "Your receiver checks signatures with it. It is shown only this once."),
    h("div.spread", {}, box, copy),
    h(
      "footer",
      {},
      button(".primary", "Done", () => dialog.close()),
    ),
  );
}

import { request } from "../server/api.js";
import { badge, setBadge } from "../ui/badges.js";
import { openForm } from "../ui/dialog.js";
import { h, setText, showText } from "../ui/dom.js";
import { SEVERITY_CHOICES } from "../ui/fields.js";
import { actionButton, button, figureList } from "../ui/parts.js";
import { scopeOf } from "../words/filters.js";
import { counted, moment, whole } from "../words/format.js";
import { CHANNELS, openEditor, pathOf } from "./editor.js";
import { openFailures } from "./failures.js";

export function subscriptionRow(first, onChange) {
  const path = pathOf(first);
  const [name, state, address, rules] = [h("h3"), badge(), h("p.address"), h("p.muted")];
  const [figures, lastError, tested] = [figureList(), h("p.fault"), badge()];
  const gaps = h("p.fault");
  const withheld = h("p.fault");
  let subscription = first;

  const test = actionButton("Send test", async () => {
    setBadge(tested, "idle", "Sending a test…");
    await request(`${path}/test`, { method: "POST" }).then(
      () => setBadge(tested, "good", "Test delivered"),
      (error) => setBadge(tested, "bad", `Test failed: ${error.message}`),
    );
  });
  const pause = actionButton("Pause", async () => {
    update(await request(path, { method: "PATCH", body: { paused: !subscription.paused } }));
    onChange();
  });
  const edit = button(".writes", "Edit…", () => openEditor(subscription, onChange));
  const remove = button(".writes", "Delete…", () =>
    openForm({
      title: "Delete this subscription?",
      intro: `${name.textContent} will get no more alerts. This cannot be undone.`,
      action: "Delete",
      submit: () => request(path, { method: "DELETE" }).then(onChange),
    }),
  );
  const failures = button("", "Failed messages…", () => openFailures(subscription, onChange));

  function update(latest) {
    subscription = latest;
    const { delivery } = latest;
    setText(name, latest.name || CHANNELS[latest.channel]);
    setBadge(state, ...stateOf(latest));
    setText(address, latest.url);
    setText(rules, rulesOf(latest));
    setText(pause, latest.paused ? "Resume" : "Pause");
    showText(lastError, delivery.last_error && `Last error: ${delivery.last_error}`);
    showText(gaps, delivery.gaps && gapsInWords(delivery.gaps));
    showText(withheld, delivery.withheld && `No heartbeat is sent, since ${delivery.withheld}`);
    failures.hidden = !delivery.failed;
    figures.show([
      ["Sent", whole(delivery.sent)],
      ["Waiting", whole(delivery.waiting)],
      ["Failed", whole(delivery.failed)],
      ...(delivery.batched ? [["Alerts in a batch", whole(delivery.batched)]] : []),
      ...(delivery.overdue ? [["Alerts overdue", whole(delivery.overdue)]] : []),
      ["History skipped", whole(delivery.skipped_history)],
      ["Last sent, UTC", moment(delivery.last_sent)],
    ]);
  }

  const changes =
    first.source === "file" ? h("span.muted", {}, "From the settings file") : [pause, edit, remove];
  const head = h("header", {}, name, state, h("span.actions", {}, failures, test, changes));
  const outcome = h("p", { role: "status" }, tested);
  const faults = [withheld, gaps, lastError];
  return {
    element: h("li.card", {}, head, address, rules, figures.element, faults, outcome),
    update,
  };
}

function stateOf({ paused, delivery }) {
  if (paused) return ["idle", "Paused"];
  if (delivery.withheld) return ["bad", "Withheld"];
  if (delivery.last_error && delivery.waiting) return ["warn", "Retrying"];
  return delivery.failed ? ["bad", "Has failures"] : ["good", "Active"];
}

function gapsInWords(gaps) {
  return `${counted(gaps, "gap")}: the log dropped alerts before they could be sent here.`;
}

function rulesOf(one) {
  if (parseFloat(one.heartbeat) > 0)
    return `A heartbeat every ${one.heartbeat} for ${one.symbols.join(", ") || "every symbol"}`;
  const unlessZero = (label, duration) => parseFloat(duration) > 0 && `${label} ${duration}`;
  const parts = [
    scopeOf(one),
    SEVERITY_CHOICES[one.min_severity].toLowerCase(),
    one.min_level && `losses at level ${one.min_level} or higher`,
    { down: "no rises", up: "no falls" }[one.side],
    unlessZero("batch", one.batch),
    unlessZero("cooldown", one.cooldown),
    unlessZero("reminder every", one.remind),
    one.history && "with replayed history",
    one.name && CHANNELS[one.channel],
  ];
  return parts.filter(Boolean).join(" · ");
}

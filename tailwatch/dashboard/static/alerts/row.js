import { seriesAddress } from "../router.js";
import { request } from "../server/api.js";
import { badge } from "../ui/badges.js";
import { h, setText } from "../ui/dom.js";
import { actionButton, button } from "../ui/parts.js";
import { clock, day, dayAndClock, isToday } from "../words/format.js";
import { openSilenceForm } from "./silences.js";

const SEVERITIES = {
  info: ["info", "Info"],
  warning: ["warn", "Warning"],
  critical: ["bad", "Critical"],
};

export function alertRow(first, onChange) {
  const { id, symbol, kind } = first;
  const isResolved = first.status === "resolved";
  const [date, marks] = [h("span.date"), h("span.marks")];
  const title = `${dayAndClock(first.time)} UTC`;
  const time = h("time.muted", { title }, date, h("span", {}, clock(first.time)));
  let alert = first;
  let acknowledged;

  const acknowledge = actionButton("Acknowledge", async () => {
    const path = `v1/alerts/${encodeURIComponent(id)}/acknowledge`;
    ({ acknowledged } = await request(path, { method: "POST" }));
    if (document.activeElement === acknowledge) silence.focus();
    update(alert);
    return "Acknowledged: no more reminders for this alert.";
  });
  const silence = button(".writes", "Silence…", () => openSilenceForm({ symbol, kind }, onChange));
  const element = h(
    "li.alert",
    {},
    time,
    badge(...(isResolved ? ["good", "Resolved"] : SEVERITIES[first.severity])),
    h("span.kind", {}, kind),
    h("p", {}, linkedMessage(first), marks),
    h("span.actions", {}, acknowledge, silence),
  );

  function update(latest) {
    alert = latest;
    acknowledged ??= alert.acknowledged;
    const words = [
      acknowledged && "acknowledged",
      alert.silenced && "silenced",
      alert.replayed && "replayed",
    ];
    setText(date, isToday(alert.time) ? "" : `${day(alert.time)} `);
    setText(marks, words.filter(Boolean).join(" · "));
    acknowledge.hidden = isResolved || Boolean(acknowledged);
    element.classList.toggle("handled", Boolean(acknowledged || alert.silenced));
  }
  return { element, update };
}

function linkedMessage({ symbol, message }) {
  const rest = message.startsWith(symbol) ? message.slice(symbol.length) : `: ${message}`;
  return [h("a", { href: seriesAddress(symbol) }, symbol), `${rest} `];
}

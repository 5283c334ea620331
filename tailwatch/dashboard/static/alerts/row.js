import { MANY_SYMBOLS } from "../kinds.js";
import { seriesAddress } from "../router.js";
import { request } from "../server/api.js";
import { badge } from "../ui/badges.js";
import { h, setText } from "../ui/dom.js";
import { actionButton, button } from "../ui/parts.js";
import { clock, day, dayAndClock, isToday, whole } from "../words/format.js";
import { hasDailyBars, oneBar } from "../words/horizons.js";
import { openSilenceForm } from "./silences.js";

const SEVERITIES = {
  info: ["info", "Info"],
  warning: ["warn", "Warning"],
  critical: ["bad", "Critical"],
};
const MOST_LINKS = 5;

export function alertRow(first, onChange) {
  const { id, symbol, kind } = first;
  const isResolved = first.status === "resolved";
  const isAboutMany = kind === "data" && symbol === MANY_SYMBOLS;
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
  // Only a silence that names no symbols covers an alert about many.
  const scope = isAboutMany ? { kind } : { symbol, kind };
  const silence = button(".writes", "Silence…", () => openSilenceForm(scope, onChange));
  const element = h(
    "li.alert",
    {},
    time,
    badge(...(isResolved ? ["good", "Resolved"] : SEVERITIES[first.severity])),
    h("span.kind", {}, kind),
    h("p", {}, isAboutMany ? messageAboutMany(first) : linkedMessage(first), marks),
    h("span.actions", {}, acknowledge, silence),
  );

  function update(latest) {
    alert = latest;
    acknowledged ??= alert.acknowledged;
    const words = [
      alert.side === "up" && "↑ short side",
      lacksHorizon(alert) && oneBar(),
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

/** Its message names a VaR without its horizon. */
function lacksHorizon({ kind, replayed, time }) {
  const mayBeDailyHistory = replayed && clock(time) === "00:00:00";
  return kind === "coverage" && (hasDailyBars() || !mayBeDailyHistory);
}

function linkedMessage({ symbol, message }) {
  const rest = message.startsWith(symbol) ? message.slice(symbol.length) : `: ${message}`;
  return [seriesLink(symbol), `${rest} `];
}

function messageAboutMany({ message, symbols = [], count = 0 }) {
  const shown = symbols.slice(0, MOST_LINKS);
  if (!shown.length) return `${message} `;
  const links = shown.flatMap((symbol, at) => [at ? ", " : "", seriesLink(symbol)]);
  const more = count > shown.length ? ` and ${whole(count - shown.length)} more` : "";
  return [`${message} (`, ...links, `${more}) `];
}

function seriesLink(symbol) {
  return h("a", { href: seriesAddress(symbol) }, symbol);
}

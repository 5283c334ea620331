import { keepInAddress } from "../router.js";
import { h } from "../ui/dom.js";
import { KIND_CHOICES, SEVERITY_CHOICES } from "../ui/fields.js";
import { panel, select } from "../ui/parts.js";
import { alertFeed } from "./feed.js";
import { silencesPanel } from "./silences.js";

const TYPING_PAUSE_MS = 300;

export function alertsView(params, signal) {
  const symbol = h("input", {
    type: "search",
    value: params.get("symbol") ?? "",
    placeholder: "Symbol, such as SPY or EUR*",
    "aria-label": "Symbol pattern",
  });
  const kind = select(KIND_CHOICES, params.get("kind"), { "aria-label": "Kind" });
  const severity = select(SEVERITY_CHOICES, params.get("severity"), { "aria-label": "Severity" });
  const [waiting, content] = [h("span"), h("div.contents")];
  const silences = silencesPanel(signal, () => feed.refresh());
  let feed;
  let replaced = new AbortController();
  let typing;

  function startFeed() {
    replaced.abort();
    replaced = new AbortController();
    const filters = { symbol: symbol.value.trim(), kind: kind.value, min_severity: severity.value };
    const isFiltered = filters.symbol || filters.kind || severity.selectedIndex;
    const emptyText = isFiltered
      ? "No alert matches. Symbols are case-sensitive."
      : "No alerts yet.";
    feed = alertFeed(replaced.signal, filters, {
      size: 100,
      emptyText,
      onSilence: silences.refresh,
    });
    waiting.replaceChildren(feed.waiting);
    content.replaceChildren(feed.element, feed.pager);
  }

  function onFilter() {
    const chosen = { symbol: symbol.value.trim(), kind: kind.value };
    keepInAddress({ ...chosen, severity: severity.selectedIndex && severity.value });
    startFeed();
  }

  kind.onchange = severity.onchange = onFilter;
  symbol.oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(onFilter, TYPING_PAUSE_MS);
  };
  signal.addEventListener("abort", () => {
    clearTimeout(typing);
    replaced.abort();
  });
  startFeed();

  const alerts = panel("Alerts", [waiting, symbol, kind, severity], content);
  const element = h(
    "div.alerting",
    {},
    h("h1.unseen", {}, "Alerts and silences"),
    alerts,
    silences.element,
  );
  return { title: "Alerts", element };
}

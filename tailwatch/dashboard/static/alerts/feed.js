// One page of alerts, newest first. New ones wait while the list is in use or scrolled.

import { request } from "../server/api.js";
import { poll } from "../server/polling.js";
import { onNewAlerts } from "../server/stream.js";
import { h, isInUse, showText } from "../ui/dom.js";
import { button, itemList } from "../ui/parts.js";
import { alertRow } from "./row.js";

// The stream announces new alerts, but not what colleagues have acknowledged or silenced.
const REFRESH_MS = 10_000;

/** The caller places `element`, the button that shows `waiting` alerts, and maybe the `pager`. */
export function alertFeed(signal, filters, { size, emptyText, onSilence }) {
  const list = itemList(
    emptyText,
    (alert) => alert.id,
    (alert) => alertRow(alert, afterSilence),
  );
  const waiting = button(".waiting", "", showLatest);
  const newer = button("", "Newer", () => turn(() => cursors.pop()));
  const older = button("", "Older", () => turn(() => cursors.push(shown.next)));
  const cursors = []; // Of the pages turned past.
  let shown = null;
  let latest = null;
  waiting.hidden = newer.disabled = older.disabled = true;

  function showLatest() {
    list.element.scrollTop = 0;
    show(latest);
  }

  function show(page) {
    shown = page;
    list.show(page.alerts.toReversed());
    const ids = new Set(page.alerts.map((alert) => alert.id));
    const unseen = latest.alerts.filter((alert) => !ids.has(alert.id)).length;
    showText(waiting, unseen && `Show ${unseen}${unseen === size ? "+" : ""} new`);
    newer.disabled = !cursors.length;
    older.disabled = !page.next;
  }

  function showUnlessInUse() {
    if (!latest) return;
    if (!shown?.alerts.length || !(list.element.scrollTop || isInUse(list.element)))
      return show(latest);
    const fresh = new Map(latest.alerts.map((alert) => [alert.id, alert]));
    show({ ...shown, alerts: shown.alerts.map((alert) => fresh.get(alert.id) ?? alert) });
  }

  function turn(move) {
    if (!shown) return;
    move();
    shown = latest = null;
    list.element.scrollTop = 0;
    refresh();
  }

  function afterSilence() {
    refresh();
    onSilence?.();
  }

  const refresh = poll(signal, REFRESH_MS, async () => {
    const before = cursors.at(-1);
    const page = await request("v1/alerts", { query: { ...filters, limit: size, before } });
    if (before !== cursors.at(-1)) return;
    latest = page;
    showUnlessInUse();
  });
  onNewAlerts(signal, filters, () => cursors.length || refresh());
  list.element.classList.add("feed");
  list.element.onpointerleave = list.element.onscrollend = showUnlessInUse;
  return { element: list.element, waiting, pager: h("footer.pager", {}, newer, older), refresh };
}

import { listOf } from "../server/api.js";
import { poll } from "../server/polling.js";
import { h } from "../ui/dom.js";
import { button, itemList, panel } from "../ui/parts.js";
import { openEditor } from "./editor.js";
import { subscriptionRow } from "./row.js";

const NONE_YET =
  "No subscriptions yet. One sends alerts to a webhook, a chat, email, a pager or Alertmanager.";

export function subscriptionsView(_, signal) {
  const list = itemList(
    NONE_YET,
    ({ id }) => id,
    (one) => subscriptionRow(one, refresh),
  );
  const refresh = poll(signal, 3000, async () =>
    list.show(await listOf("v1/subscriptions", "subscriptions")),
  );
  const add = button(".primary.writes", "New subscription…", () => openEditor(null, refresh));
  const content = panel("Where alerts are sent", add, list.element);
  return {
    title: "Subscriptions",
    element: h("div.stack.column", {}, h("h1", {}, "Subscriptions"), content),
  };
}

// The messages that could not be delivered, each of which can be sent again.

import { request } from "../server/api.js";
import { poll } from "../server/polling.js";
import { badge, setBadge } from "../ui/badges.js";
import { openDialog } from "../ui/dialog.js";
import { h, showText } from "../ui/dom.js";
import { actionButton, button, itemList } from "../ui/parts.js";
import { counted, moment } from "../words/format.js";
import { pathOf } from "./editor.js";

export function openFailures(subscription, onChange) {
  const path = `${pathOf(subscription)}/failures`;
  const list = itemList("No message has failed.", (failure) => failure.id, failureRow);
  const [outcome, more] = [badge(), h("p.muted", { hidden: true })];
  const closed = new AbortController();
  const refresh = poll(closed.signal, 5000, async () => {
    const { failures, next } = await request(path);
    list.show(failures);
    showText(more, next && `These are the oldest ${failures.length}.`);
  });

  function failureRow({ id, failed, attempts, error, alerts }) {
    const resend = actionButton("Send again", async () => {
      setBadge(outcome, "idle", "Sending…");
      await request(`${path}/${encodeURIComponent(id)}/resend`, { method: "POST" }).then(
        ({ delivered }) =>
          setBadge(outcome, "good", delivered ? "Delivered" : "Dropped: it has all resolved"),
        (fault) => setBadge(outcome, "bad", `Failed again: ${fault.message}`),
      );
      refresh();
      onChange();
    });
    const words = h(
      "div",
      {},
      h("strong", {}, `${counted(alerts.length, "alert")}, given up at ${moment(failed)} UTC`),
      h("p", {}, alerts[0]?.message),
      h("p.muted", {}, `After ${counted(attempts, "attempt")}: ${error}`),
    );
    return { element: h("li.spread", {}, words, resend), update() {} };
  }

  const done = h(
    "footer",
    {},
    button("", "Close", () => dialog.close()),
  );
  const dialog = openDialog(
    "Failed messages",
    list.element,
    more,
    h("p", { role: "status" }, outcome),
    done,
  );
  dialog.addEventListener("close", () => closed.abort());
}

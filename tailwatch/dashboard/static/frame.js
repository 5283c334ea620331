// What surrounds every view: which server this is, and whether its figures can be trusted now.

import { request } from "./server/api.js";
import { onHealthChange, poll } from "./server/polling.js";
import { badge, setBadge } from "./ui/badges.js";
import { setText, showText } from "./ui/dom.js";
import { clock, counted, sentence } from "./words/format.js";
import { setBar } from "./words/horizons.js";

const byId = (id) => document.getElementById(id);

export function watchServer() {
  const forever = new AbortController().signal;
  const state = byId("connection").appendChild(badge("idle", "Connecting"));
  let firstVersion;

  onHealthChange((fault) => {
    const isLocked = fault?.error.status === 401;
    document.body.classList.toggle("out-of-date", Boolean(fault));
    if (!fault) setBadge(state, "good", "Live");
    else if (isLocked) setBadge(state, "idle", "Signed out");
    else setBadge(state, "bad", fault.error.status ? "Not updating" : "Disconnected");
    showText(byId("outage"), fault && !isLocked && outageText(fault));
  });

  poll(forever, 10_000, async () => {
    const info = await request("v1/info");
    firstVersion ??= info.version;
    setBar(info.bar);
    const parts = [info.namespace, info.model, info.bar && `${info.bar} bars`];
    setText(byId("setup"), parts.filter(Boolean).join(" · "));
    byId("simulated").hidden = !info.is_simulated;
    byId("read-only").hidden = info.may_write;
    byId("upgraded").hidden = info.version === firstVersion;
    document.body.classList.toggle("read-only", !info.may_write);
  });

  // Redis goes on answering when a worker has died, so frozen figures would look live.
  poll(forever, 5000, async () => {
    const { length } = (await request("v1/workers")).unserved;
    const text = `No live worker for ${counted(length, "partition")}: those series are not updating.`;
    showText(byId("unserved"), length && text);
  });
}

function outageText({ error, since }) {
  return `${sentence(error.message)} Nothing new since ${clock(since)} UTC. Trying again…`;
}

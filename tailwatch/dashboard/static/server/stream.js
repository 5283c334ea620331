// The alert stream, used as a doorbell: the feed then reads its latest page again. So a crash that
// raises thousands of alerts costs one small read a second, and nothing piles up in the page.

import { open, tokenEvents } from "./api.js";

const RING_GAP_MS = 1000;
const RETRY_MS = 3000;
const LONGEST_SILENCE_MS = 20_000; // The server sends a heartbeat every 5 s.

export function onNewAlerts(signal, query, listener) {
  const ring = throttled(listener, RING_GAP_MS);
  let connection;
  let retry;

  function close() {
    clearTimeout(retry);
    connection?.abort();
    connection = null;
  }

  // A browser allows six connections to a host, which hidden tabs would use up.
  async function connect() {
    close();
    if (document.hidden) return;
    const mine = (connection = new AbortController());
    // The feed's own reads tell the user of an outage.
    const error = await listen(mine, query, ring).catch((thrown) => thrown);
    if (connection !== mine || error?.status === 401) return;
    retry = setTimeout(connect, error?.retryAfterMs || RETRY_MS);
  }

  document.addEventListener("visibilitychange", connect, { signal });
  tokenEvents.addEventListener("changed", connect, { signal });
  signal.addEventListener("abort", close);
  connect();
}

async function listen(connection, query, ring) {
  const response = await open("v1/alerts/stream", { query, signal: connection.signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  ring(); // For any that came while there was no stream.
  for (let lastLine = ""; ;) {
    const watchdog = setTimeout(() => connection.abort(), LONGEST_SILENCE_MS);
    const { value, done } = await reader.read().finally(() => clearTimeout(watchdog));
    if (done) return;
    const lines = (lastLine + value).split("\n");
    lastLine = lines.pop();
    if (lines.some((line) => line.startsWith("data:"))) ring();
  }
}

/** The first call acts at once; those that follow within the gap act once, at its end. */
function throttled(action, gapMs) {
  let isResting = false;
  let isOwed = false;
  return function call() {
    isOwed = isResting;
    if (isResting) return;
    isResting = true;
    action();
    setTimeout(() => {
      isResting = false;
      if (isOwed) call();
    }, gapMs);
  };
}

// Repeated reads. They never overlap, rest while the tab is hidden, and together say whether the
// page is up to date.

import { ApiError, tokenEvents } from "./api.js";

const RETRY_MS = 2000;

const faults = new Map();
let lastSuccess = Date.now();
let reportHealth = () => {};

/** The listener gets { error, since } for the oldest standing fault, or undefined if all is well. */
export function onHealthChange(listener) {
  reportHealth = listener;
}

/** Run `task` now and then every so often, until `signal` aborts. Gives a function to run it early. */
export function poll(signal, intervalMs, task) {
  let timer;
  let isRunning = false;
  let isWantedAgain = false;

  async function run() {
    clearTimeout(timer);
    if (signal.aborted || document.hidden) return;
    isWantedAgain = isRunning;
    if (isRunning) return;
    isRunning = true;
    const error = await task().then(
      () => null,
      (thrown) => thrown,
    );
    isRunning = false;
    if (signal.aborted) return;
    note(run, error);
    if (error?.status === 401 && !isWantedAgain) return; // Until there is a new token.
    const usual = isWantedAgain ? 0 : intervalMs;
    timer = setTimeout(run, error ? Math.max(RETRY_MS, error.retryAfterMs ?? 0) : usual);
  }

  document.addEventListener("visibilitychange", run, { signal });
  tokenEvents.addEventListener("changed", run, { signal });
  signal.addEventListener("abort", () => {
    clearTimeout(timer);
    faults.delete(run);
  });
  run();
  return run;
}

function note(reader, error) {
  if (error) {
    if (!(error instanceof ApiError)) reportError(error);
    faults.set(reader, { error, since: faults.get(reader)?.since ?? lastSuccess });
  } else {
    faults.delete(reader);
    lastSuccess = Date.now();
  }
  reportHealth(faults.values().next().value);
}

// The series as rows, and which of them need attention. No elements here.

import { sortedBy } from "../ui/order.js";
import { hasDailyBars, setBar } from "../words/horizons.js";
import { LIMIT_STATES, stateOfLimit, tightestOf } from "../words/limits.js";

const NEAR = 0.75;
// A loss lasts only until its bar closes, which may be too soon to be noticed.
const REMEMBERED_SECONDS = 30;

const [OVER_LIMIT, WAS_OVER_LIMIT, NEAR_LIMIT] = LIMIT_STATES;
const ofLimit = (state, rank) => ({ ...state, rank, fits: (row) => row.limitState === state });
// A portfolio is `stale` whenever a member did not trade in its last bar, which is no fault.
const hasStaleFeed = (row) => row.stale && !row.portfolio;
const hasLight = (zone) => (row) => row.light === zone || row.day_light === zone;

/** Gravest first: a series is in the first state that fits it. */
const STATES = [
  ofLimit(OVER_LIMIT, -Infinity),
  { tone: "bad", text: "Past short VaR", fits: (row) => row.used > 1 && row.move > 0 },
  { tone: "bad", text: "Past VaR", fits: (row) => row.used > 1 },
  { tone: "warn", text: "Was past VaR", fits: (row) => row.passed },
  ofLimit(WAS_OVER_LIMIT, 0),
  ofLimit(NEAR_LIMIT, 0),
  { tone: "bad", text: "Stale feed", rank: 1, fits: hasStaleFeed },
  { tone: "bad", text: "Price missing", rank: 1, fits: (row) => row.portfolio?.unpriced > 0 },
  { tone: "bad", text: "Red light", rank: 2, fits: (row) => row.light === "red" },
  { tone: "bad", text: "Basel red", rank: 2, fits: (row) => row.day_light === "red" },
  { tone: "warn", text: "Yellow light", rank: 3, fits: (row) => row.light === "yellow" },
  { tone: "warn", text: "Basel yellow", rank: 3, fits: (row) => row.day_light === "yellow" },
  { tone: "idle", text: "Warming up", rank: 5, fits: (row) => row.var == null },
  { tone: "idle", text: "Price carried", rank: 4, fits: (row) => row.stale },
  { tone: "", text: "", rank: 4, fits: () => true },
];

export const GROUPS = {
  "": { label: "All series", fits: () => true },
  portfolios: { label: "Portfolios", needs: (row) => row.portfolio, fits: (row) => row.portfolio },
  limit: {
    label: "Limit alert",
    tone: "bad",
    needs: (row) => row.portfolio || row.limit,
    fits: (row) => [OVER_LIMIT, WAS_OVER_LIMIT, NEAR_LIMIT].includes(row.limitState),
  },
  past: { label: "Past VaR", tone: "bad", fits: (row) => row.used > 1 },
  near: { label: "Near VaR", tone: "warn", fits: (row) => row.used >= NEAR && row.used <= 1 },
  red: { label: "Red light", tone: "bad", fits: hasLight("red") },
  yellow: { label: "Yellow light", tone: "warn", fits: hasLight("yellow") },
  stale: { label: "Stale feed", tone: "bad", fits: hasStaleFeed },
  warming: { label: "Warming up", tone: "idle", fits: (row) => row.var == null },
};

export const toneOfUse = (used) => (used > 1 ? "bad" : used >= NEAR ? "warn" : "");

/** The rows by symbol. `earlier` is the last such map. */
export function rowsOf(overview, earlier) {
  setBar(overview.bar);
  const columns = Object.entries(overview.columns);
  const rows = new Map();
  overview.columns.symbol.forEach((symbol, index) => {
    const row = {};
    for (const [name, values] of columns) row[name] = values[index];
    rows.set(symbol, judged(row, overview, earlier.get(symbol)));
  });
  return rows;
}

/** Adds to a row what follows from its figures. */
export function judged(row, { now, warm_up_bars: warmUpBars }, earlier) {
  row.used = row.move == null || !(row.var > 0) ? null : Math.max(-row.move / row.var, 0);
  if (row.move > 0 && row.short_var > 0) row.used = row.move / row.short_var;
  if (hasDailyBars()) {
    // A status that an earlier version stored has only the bar's figures.
    row.day_var ??= row.var;
    row.day_return ??= row.move;
  }
  row.usedTone = toneOfUse(row.used);
  row.age = row.received == null ? null : now - row.received;
  row.warmUpBars = warmUpBars;
  row.readAt = now;
  const isRecent = (time) => time != null && now - time < REMEMBERED_SECONDS;
  const hasJustBreached = isRecent(earlier?.readAt) && row.breaches > earlier.breaches;
  const remembered = isRecent(earlier?.passed?.at) ? earlier.passed : null;
  const peak = Math.max(row.used ?? 0, remembered?.peak ?? 1);
  row.passed = row.used > 1 || hasJustBreached ? { at: now, peak } : remembered;
  row.limit = tightestOf(row.limits ?? []);
  row.limitState = row.limit && stateOfLimit(row.limit);
  row.state = STATES.find((state) => state.fits(row));
  // The worst losses come first. By their peaks, so that the order does not change at every tick.
  row.rank = row.state.rank ?? -peak;
  if (row.portfolio && !row.passed) row.rank -= 0.5; // Ahead of the symbols in the same state.
  return row;
}

/** The symbols to show. Rows come sorted by symbol, which so breaks ties. */
export function ordered(rows, { search, group, key, isDescending }) {
  const wanted = search.trim().toLowerCase();
  const fits = (row) => GROUPS[group].fits(row) && row.symbol.toLowerCase().includes(wanted);
  return sortedBy([...rows.values()].filter(fits), key, isDescending).map((row) => row.symbol);
}

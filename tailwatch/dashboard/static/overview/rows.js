// The series as rows, and which of them need attention. No elements here.

const NEAR = 0.75;
// A loss lasts only until its bar closes, which may be too soon to be noticed.
const REMEMBERED_SECONDS = 30;

/** Gravest first: a series is in the first state that fits it. */
const STATES = [
  { tone: "bad", text: "Past VaR", fits: (row) => row.used > 1 },
  { tone: "warn", text: "Was past VaR", fits: (row) => row.passed },
  { tone: "bad", text: "Stale feed", rank: 1, fits: (row) => row.stale },
  { tone: "bad", text: "Red light", rank: 2, fits: (row) => row.light === "red" },
  { tone: "warn", text: "Yellow light", rank: 3, fits: (row) => row.light === "yellow" },
  { tone: "idle", text: "Warming up", rank: 5, fits: (row) => row.var == null },
  { tone: "", text: "", rank: 4, fits: () => true },
];

export const GROUPS = {
  "": { label: "All series", fits: () => true },
  past: { label: "Past VaR", tone: "bad", fits: (row) => row.used > 1 },
  near: { label: "Near VaR", tone: "warn", fits: (row) => row.used >= NEAR && row.used <= 1 },
  red: { label: "Red light", tone: "bad", fits: (row) => row.light === "red" },
  yellow: { label: "Yellow light", tone: "warn", fits: (row) => row.light === "yellow" },
  stale: { label: "Stale feed", tone: "bad", fits: (row) => row.stale },
  warming: { label: "Warming up", tone: "idle", fits: (row) => row.var == null },
};

/** The rows by symbol. `earlier` is the last such map. */
export function rowsOf(overview, earlier) {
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
  row.usedTone = row.used > 1 ? "bad" : row.used >= NEAR ? "warn" : "";
  row.age = row.received == null ? null : now - row.received;
  row.warmUpBars = warmUpBars;
  row.readAt = now;
  const isRecent = (time) => time != null && now - time < REMEMBERED_SECONDS;
  const hasJustBreached = isRecent(earlier?.readAt) && row.breaches > earlier.breaches;
  const remembered = isRecent(earlier?.passed?.at) ? earlier.passed : null;
  const peak = Math.max(row.used ?? 0, remembered?.peak ?? 1);
  row.passed = row.used > 1 || hasJustBreached ? { at: now, peak } : remembered;
  row.state = STATES.find((state) => state.fits(row));
  // The worst losses come first. By their peaks, so that the order does not change at every tick.
  row.rank = row.passed ? -row.passed.peak : row.state.rank;
  return row;
}

/** The symbols to show. Rows come sorted by symbol, which so breaks ties; blanks go last. */
export function ordered(rows, { search, group, key, isDescending }) {
  const wanted = search.trim().toLowerCase();
  const sign = isDescending ? -1 : 1;
  return [...rows.values()]
    .filter((row) => GROUPS[group].fits(row) && row.symbol.toLowerCase().includes(wanted))
    .map((row) => [key(row), row.symbol])
    .sort(([a], [b]) =>
      a == null || b == null ? (a == null) - (b == null) : sign * ((a > b) - (a < b)),
    )
    .map(([, symbol]) => symbol);
}

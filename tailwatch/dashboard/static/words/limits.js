// Limits in words.

import { share } from "./format.js";
import { riskName } from "./units.js";

/** Gravest first. A limit's `state` is its alert's, which outlasts the excess. */
export const LIMIT_STATES = [
  { tone: "bad", text: "Over limit", fits: ({ used }) => used > 1 },
  { tone: "warn", text: "Was over limit", fits: ({ state }) => state === "exceeded" },
  {
    tone: "warn",
    text: "Near limit",
    fits: (one) => one.state === "warning" || one.used > one.warning,
  },
  { tone: "idle", text: "Not judged yet", fits: ({ used }) => used == null },
  { tone: "good", text: "Within limit", fits: () => true },
];

export const stateOfLimit = (limit) => LIMIT_STATES.find((state) => state.fits(limit));

export const limitName = ({ figure, level }) =>
  figure === "day_loss"
    ? "Loss today"
    : riskName(`${figure}_${Number((100 * level).toPrecision(12))}`);

/** The gravest, and of those the most used. Undefined if there is none. */
export function tightestOf(limits) {
  const place = (limit) => LIMIT_STATES.indexOf(stateOfLimit(limit));
  return limits.toSorted((a, b) => place(a) - place(b) || b.used - a.used)[0];
}

/** For a limit as it would stand after a trade. */
export function useInWords(limit, size) {
  const { portfolio, used, used_before: before, passed } = limit;
  const name = `${portfolio}'s limit of ${size(limit.limit)} (${limitName(limit)})`;
  if (used == null) return `${name} is not judged yet.`;
  const verdict = !passed ? "would hold" : before > 1 ? "would still be passed" : "would be passed";
  return `${name} ${verdict}: ${share(used)} used, from ${share(before)}.`;
}

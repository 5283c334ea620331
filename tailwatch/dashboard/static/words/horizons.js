// What a VaR is over: a bar, whose length the server gives, or one day.

export const ONE_DAY = "one day";

let bar = null;

/** Like "15m". It is null until a worker has started. */
export function setBar(length) {
  bar = length;
}

/** Then the bar is the day, and a page shows each figure once. */
export const hasDailyBars = () => bar === "1d";

/** Bars longer than a day have no days. */
export const hasLongBars = () => /^\d+[dh]$/.test(bar) && hoursIn(bar) > 24;

export const oneBar = () => (hasDailyBars() ? ONE_DAY : bar ? `${bar} bar` : "one bar");
export const nextBar = () => (hasDailyBars() ? ONE_DAY : `next ${bar ? `${bar} ` : ""}bar`);

/** What a count of bars counts. */
export const barNoun = () => (hasDailyBars() ? "day" : "bar");

const hoursIn = (length) => parseInt(length) * (length.endsWith("d") ? 24 : 1);

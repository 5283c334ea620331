// Figures as text. Times are UTC.

export const NONE = "–";

const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const CENTS = new Intl.NumberFormat("en-US", {
  minimumFractionDigits: 2,
  maximumFractionDigits: 2,
});
const MILLIONS = new Intl.NumberFormat("en-US", {
  notation: "compact",
  maximumSignificantDigits: 4,
});
const EXACT = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 12 });
const MONTH_AND_DAY = new Intl.DateTimeFormat("en-US", {
  month: "short",
  day: "numeric",
  timeZone: "UTC",
});
const PERIODS = [
  [86_400, "d"],
  [3600, "h"],
  [60, "m"],
];

export const whole = (value) => (value == null ? NONE : WHOLE.format(value));
export const counted = (count, one, many = `${one}s`) =>
  `${whole(count)} ${count === 1 ? one : many}`;

export const share = (value) => (value == null ? NONE : `${withMinus(whole(100 * value))}%`);
export const quantity = (value) => withMinus(EXACT.format(value));

/** Three significant digits, since a minute's VaR is far smaller than a day's. */
export function percent(value, scale = value) {
  if (value == null) return NONE;
  const magnitude = scale ? Math.floor(Math.log10(Math.abs(scale))) : -2;
  return `${withMinus((100 * value).toFixed(Math.min(Math.max(-magnitude, 0), 8)))}%`;
}

/** Whole from 1,000, as in alerts. */
export function money(value, scale = value) {
  if (value == null) return NONE;
  const size = Math.abs(scale || value) || 1;
  if (size >= 1) return withMinus((size >= 1000 ? WHOLE : CENTS).format(value));
  return withMinus(value.toFixed(Math.min(2 - Math.floor(Math.log10(size)), 10)));
}

/** For a narrow column. */
export function briefMoney(value, scale = value) {
  return Math.abs(value) >= 1e7 ? withMinus(MILLIONS.format(value)) : money(value, scale);
}

/** What rounds to zero has no sign. */
function withMinus(digits) {
  return digits.replace(/^-/, /[1-9]/.test(digits) ? "−" : "");
}

/** With as many decimals as `scale` needs, so that a changing figure keeps its width. */
export function signedPercent(value, scale) {
  if (value == null) return NONE;
  const decimals = Math.min(Math.max(-Math.floor(Math.log10(Math.abs(scale || 0.001))), 1), 8);
  const digits = Math.abs(100 * value).toFixed(decimals);
  return `${Number(digits) ? (value < 0 ? "−" : "+") : ""}${digits}%`;
}

export function price(value) {
  if (value == null) return NONE;
  return value >= 20 ? CENTS.format(value) : value >= 1 ? value.toFixed(4) : value.toPrecision(5);
}

export function span(seconds) {
  if (seconds == null) return NONE;
  const [size, unit] = PERIODS.find(([length]) => seconds >= 2 * length) ?? [1, "s"];
  return `${Math.floor(Math.max(seconds, 0) / size)} ${unit}`;
}

export const clock = (time) => new Date(time).toISOString().slice(11, 19);
export const day = (time) => new Date(time).toISOString().slice(0, 10);
export const dayAndClock = (time) => `${day(time)} ${clock(time)}`;
export const monthAndDay = (date) => MONTH_AND_DAY.format(new Date(date));
export const isToday = (time) => day(time) === day(Date.now());

/** The date is left out if it is today's. */
export function moment(time) {
  if (time == null) return NONE;
  return isToday(time) ? clock(time) : dayAndClock(time);
}

export const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** The API's messages have no capital and no full stop. */
export function sentence(text) {
  return capitalized(text) + (/[.!?]$/.test(text) ? "" : ".");
}

// Figures as text. Times are UTC.

export const NONE = "–";

const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const CENTS = new Intl.NumberFormat("en-US", {
  minimumFractionDigits: 2,
  maximumFractionDigits: 2,
});
const UNITS = [
  [86_400, "d"],
  [3600, "h"],
  [60, "m"],
];

export const whole = (value) => (value == null ? NONE : WHOLE.format(value));
export const counted = (count, one, many = `${one}s`) =>
  `${whole(count)} ${count === 1 ? one : many}`;

/** Three significant digits, since a minute's VaR is far smaller than a day's. */
export function percent(value) {
  if (value == null) return NONE;
  const magnitude = value ? Math.floor(Math.log10(Math.abs(value))) : -2;
  return `${(100 * value).toFixed(Math.min(Math.max(-magnitude, 0), 8))}%`;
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
  const [size, unit] = UNITS.find(([length]) => seconds >= 2 * length) ?? [1, "s"];
  return `${Math.floor(Math.max(seconds, 0) / size)} ${unit}`;
}

export const clock = (time) => new Date(time).toISOString().slice(11, 19);
export const day = (time) => new Date(time).toISOString().slice(0, 10);
export const dayAndClock = (time) => `${day(time)} ${clock(time)}`;
export const isToday = (time) => day(time) === day(Date.now());

/** The date is left out if it is today's. */
export function moment(time) {
  if (time == null) return NONE;
  return isToday(time) ? clock(time) : dayAndClock(time);
}

/** The API's messages have no capital and no full stop. */
export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1) + (/[.!?]$/.test(text) ? "" : ".");
}

// Small arithmetic, and times as people read them.

export const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

/** The value that `share` of the others lie below, or undefined if there are none. */
export const quantile = (values, share) =>
  Float64Array.from(values).sort()[Math.round(share * (values.length - 1))];

/** 3:07.25, or 1:03:07.25. */
export function clock(seconds, decimals = 2) {
  const rounded = Number(seconds.toFixed(decimals));
  const minutes = Math.floor(rounded / 60);
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  if (minutes < 60) return `${minutes}:${rest}`;
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${rest}`;
}

export const signed = (value) => `${value < -0.5 ? "−" : "+"}${Math.abs(Math.round(value))}`;

export const range = (first, last) =>
  Array.from({ length: last - first + 1 }, (_, at) => first + at);

/** How many of some values in rising order are at most `value`. */
export function countUpTo(sorted, value) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The seconds of a time that is written as `clock` does, or of a plain number; else NaN. */
export function parseClock(text) {
  if (!/^\s*(\d+:){0,2}\d+([.,]\d*)?\s*$/.test(text)) return Number.NaN;
  return text
    .replace(",", ".")
    .split(":")
    .reduce((sum, part) => 60 * sum + Number(part), 0);
}

/** The row that begins nearest to a time, or undefined if there is none. */
export const nearest = (rows, time) =>
  rows.reduce((a, b) => (Math.abs(b.onset - time) < Math.abs(a.onset - time) ? b : a), rows[0]);

// Numbers and times, for reading. The downloads keep every digit.

const ABSENT = "–";

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

const exponential = (value, places) => value.toExponential(places).replace(/(?<=e.)\d$/, "0$&");

export const scientific = (value) => (Number.isFinite(value) ? exponential(value, 2) : ABSENT);

export const fixed = (value) => value?.toFixed(2) ?? ABSENT;

export function rounded(value, digits = 6) {
  if (!Number.isFinite(value)) return ABSENT;
  const short = Number(value.toPrecision(digits));
  const isPlain = short === 0 || (Math.abs(short) >= 1e-3 && Math.abs(short) < 1e7);
  return isPlain ? String(short) : exponential(short);
}

export function duration(seconds) {
  if (seconds < 1) return `${Math.max(1, rounded(1000 * seconds, 2))} ms`;
  if (seconds < 120) return `${rounded(seconds, 2)} s`;
  return seconds < 7200 ? `${rounded(seconds / 60, 2)} min` : `${rounded(seconds / 3600, 2)} h`;
}

export const bytes = (count) =>
  count < 2 ** 30 ? `${Math.ceil(count / 2 ** 20)} MiB` : `${rounded(count / 2 ** 30, 2)} GiB`;

export const moment = (time) =>
  new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

export const cells = ({ nx, ny }) => (ny ? `${nx} × ${ny}` : String(nx));

/** Numbers and times as people read them. */

const THREE_DIGITS = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const RELATIVE = new Intl.RelativeTimeFormat("en", { style: "short" });

export function count(number: number | bigint): string {
  return number.toLocaleString("en");
}

export function compact(number: number): string {
  return COMPACT.format(number);
}

export function plural(number: number, one: string, many = `${one}s`): string {
  return `${count(number)} ${number === 1 ? one : many}`;
}

export function bytes(number: number): string {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  const power = Math.min(Math.floor(Math.log2(Math.max(number, 1)) / 10), units.length - 1);
  return `${THREE_DIGITS.format(number / 1024 ** power)} ${units[power]}`;
}

const TIME_UNITS = [
  [86_400, "d"],
  [3600, "h"],
  [60, "min"],
  [1, "s"],
  [1e-3, "ms"],
  [1e-6, "µs"],
] as const;

export function duration(seconds: number): string {
  const [size, unit] = TIME_UNITS.find(([size]) => seconds >= size) ?? [1e-3, "ms"];
  return `${THREE_DIGITS.format(seconds / size)} ${unit}`;
}

export function moment(time: string | number): string {
  return new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });
}

export function ago(time: string | number): string {
  const minutes = Math.floor((Date.now() - new Date(time).getTime()) / 60_000);
  if (minutes < 1) return "just now";
  if (minutes < 60) return RELATIVE.format(-minutes, "minute");
  const hours = Math.floor(minutes / 60);
  return hours < 48
    ? RELATIVE.format(-hours, "hour")
    : RELATIVE.format(-Math.floor(hours / 24), "day");
}

export function shorten(text: string, limit: number): string {
  // Half of a surrogate pair is not left at the end.
  return text.length > limit ? `${text.slice(0, limit).replace(/[\ud800-\udbff]$/, "")}…` : text;
}

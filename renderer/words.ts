// Numbers, times and errors as people read them.

const MINUS = '−';

export const whole = (value: number): string => Math.round(value).toLocaleString();
export const count = (value: number, one: string, many = `${one}s`): string =>
  `${whole(value)} ${value === 1 ? one : many}`;

/** A score just under the threshold is not rounded up to it. */
export function points(value: number, threshold?: number | null): string {
  const misleads = threshold != null && value < threshold !== Number(value.toFixed(1)) < threshold;
  const digits = misleads || (value !== 0 && Math.abs(value) < 0.05) ? 3 : Math.abs(value) >= 100 ? 0 : 1;
  return value.toFixed(digits).replace('-', MINUS);
}
export const signed = (value: number): string => (value > 0 ? `+${points(value)}` : points(value));

export function percent(part: number, all: number): string {
  const share = all === 0 ? 0 : (100 * part) / all;
  return `${share > 0 && share < 10 ? share.toFixed(share < 0.1 ? 2 : 1) : share > 99 && part < all ? 99 : Math.round(share)}%`;
}

export function size(bytes: number): string {
  if (bytes < 1000) return count(bytes, 'byte');
  return bytes < 1e6 ? `${whole(bytes / 1000)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

export function span(seconds: number): string {
  if (seconds < 90) return count(Math.ceil(seconds), 'second');
  return seconds < 5400 ? count(Math.round(seconds / 60), 'minute') : count(Math.round(seconds / 3600), 'hour');
}

const [TIME, DAY, DATE, FULL] = (
  [
    { timeStyle: 'short' },
    { month: 'short', day: 'numeric' },
    { dateStyle: 'medium' },
    { dateStyle: 'medium', timeStyle: 'short' },
  ] as const
).map((options) => new Intl.DateTimeFormat(undefined, options).format) as [Format, Format, Format, Format];
type Format = (time: number) => string;

export { DAY as day, FULL as dayAndTime };

/** As short as is still clear. */
export function when(time: number): string {
  const [then, now] = [new Date(time), new Date()];
  if (then.toDateString() === now.toDateString()) return TIME(time);
  return then.getFullYear() === now.getFullYear() ? DAY(time) : DATE(time);
}

/** The service words its errors to follow a colon. A name or an address at the start keeps its case. */
export function sentence(cause: unknown): string {
  const text = cause instanceof Error ? cause.message : String(cause);
  return text.replace(/^[a-z](?=[a-z']*[ ,])/, (letter) => letter.toUpperCase()).replace(/(?<![.?!])$/, '.');
}

/** The name in `Name <address>`; without one the address; and all of any other form. */
export function nameIn(author: string): string {
  const [, name = '', address] = /^"?(.*?)"?\s*<([^<>]*)>$/.exec(author) ?? [];
  return name.trim() || address || author;
}

export const EVERYONE = '@GLOBAL';
export const whom = (user: string): string =>
  user === EVERYONE ? 'Everyone' : user.startsWith('@') ? `Everyone at ${user.slice(1)}` : user;

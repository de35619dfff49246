// Output helpers for the commands. Control characters from mail never reach the terminal, in reports or in JSON.

const STEERING = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

export function printable(text: string): string {
  return text.replace(STEERING, ' ');
}

export function jsonLine(value: unknown): string {
  return JSON.stringify(value).replace(
    STEERING,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

export const warn = (text: string): void => console.error(printable(`sluice: ${text}`));

export function localTime(time: number): string {
  return new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString().slice(0, 16).replace('T', ' ');
}

/** Reports one item that failed. The command goes on with the rest, and then exits with 1. */
export function warnAndFail(text: string): undefined {
  warn(text);
  process.exitCode = 1;
}

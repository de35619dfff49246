// Parsers for the values of settings. They take what people type (`5,5`, `On`, `"ten"` in quotes)
// wherever it can mean only one thing.

import { ConfigError } from './directive.ts';
import { didYouMean } from './suggest.ts';

export interface ValueType<T> {
  readonly usage: string;
  /** Throws ConfigError. */
  parse(text: string): T;
}

export function expected(what: string, text: string, hint = ''): ConfigError {
  return new ConfigError(
    text === '' ? `expected ${what}, but nothing follows` : `expected ${what}, not "${text}"${hint}`,
  );
}

export function unquote(text: string): string {
  return /^(?:"[^"]*"|'[^']*'|“[^”]*”|‘[^’]*’)$/.test(text) ? text.slice(1, -1) : text;
}

/** Splits a list at spaces, commas and semicolons. Throws ConfigError if it is empty. */
export function listItems(text: string, what: string): string[] {
  const items = unquote(text)
    .split(/[\s,;]+/)
    .filter(Boolean)
    .map(unquote);
  if (items.length === 0) throw expected(what, '');
  return items;
}

/** The first word, and the rest. */
export function firstWord(text: string): [word: string, rest: string] {
  const end = text.search(/\s/);
  return end < 0 ? [text, ''] : [text.slice(0, end), text.slice(end).trimStart()];
}

export function parseNumber(text: string): number {
  const plain = unquote(text).replace(/^[−–]/, '-');
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(plain)) {
    throw new ConfigError(
      `"${text}" could be ${plain.replace(',', '.')} or ${plain.replace(',', '')}; write one of those`,
    );
  }
  const value = /^[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?$/i.test(plain) ? Number(plain.replace(',', '.')) : NaN;
  if (!Number.isFinite(value)) throw expected('a number', text);
  return value;
}

interface Range {
  readonly min?: number;
  readonly max?: number;
}

function within(value: number, text: string, { min = -Infinity, max = Infinity }: Range): number {
  if (value < min) throw expected(`at least ${min}`, text);
  if (value > max) throw expected(`at most ${max}`, text);
  return value;
}

export function number(range: Range = {}): ValueType<number> {
  return { usage: 'n.nn', parse: (text) => within(parseNumber(text), text, range) };
}

export function integer(range: Range = {}): ValueType<number> {
  return {
    usage: 'n',
    parse(text) {
      const value = parseNumber(text);
      if (!Number.isInteger(value)) throw expected('a whole number', text);
      return within(value, text, range);
    },
  };
}

function withUnit(usage: string, what: string, units: Record<string, number>, range: Range): ValueType<number> {
  const factors = new Map(Object.entries(units));
  return {
    usage,
    parse(text) {
      const [, amount = '', unit = ''] = /^([\d.,]+)\s*([a-z]*)$/.exec(unquote(text).toLowerCase()) ?? [];
      const factor = factors.get(unit);
      if (amount === '' || factor === undefined) throw expected(what, text);
      return within(parseNumber(amount) * factor, text, range);
    },
  };
}

/** A length of time, parsed into seconds. */
export function duration(range: Range = {}): ValueType<number> {
  const units = { '': 1, ms: 0.001, s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };
  return withUnit('n[s|m|h|d|w]', 'a time such as 30s, 10m or 7d', units, range);
}

/** A size, parsed into bytes. */
export function size(range: Range = {}): ValueType<number> {
  const units = { '': 1, b: 1, k: 2 ** 10, kb: 2 ** 10, m: 2 ** 20, mb: 2 ** 20, g: 2 ** 30, gb: 2 ** 30 };
  const exact = withUnit('n[K|M|G]', 'a size such as 500K or 25M', units, range);
  return { usage: exact.usage, parse: (text) => Math.floor(exact.parse(text)) };
}

export const boolean: ValueType<boolean> = {
  usage: '0 | 1',
  parse(text) {
    if (/^(?:1|yes|on|true)$/i.test(unquote(text))) return true;
    if (/^(?:0|no|off|false)$/i.test(unquote(text))) return false;
    throw expected('0 or 1', text);
  },
};

export const text: ValueType<string> = {
  usage: 'text',
  parse(value) {
    if (value === '') throw expected('a value', '');
    return value;
  },
};

export const headerName: ValueType<string> = {
  usage: 'Header-Name',
  parse(value) {
    const name = unquote(value).replace(/:$/, '');
    if (!/^[!-9;-~]+$/.test(name)) throw expected('the name of a header', value);
    return name;
  },
};

export function oneOf<const T extends string>(...choices: readonly T[]): ValueType<T> {
  return {
    usage: choices.join(' | '),
    parse(value) {
      const typed = unquote(value).toLowerCase();
      const choice = choices.find((candidate) => candidate.toLowerCase() === typed);
      if (choice === undefined) throw expected(`one of ${choices.join(', ')}`, value, didYouMean(typed, choices));
      return choice;
    },
  };
}

export function ruleName(typed: string): string {
  if (!/^[A-Za-z_]\w{0,127}$/.test(typed))
    throw expected('a rule name (letters, digits and _, with no digit first)', typed);
  return typed;
}

export function oneKeyOf<T extends string>(table: Readonly<Record<T, unknown>>): ValueType<T> {
  return oneOf(...(Object.keys(table) as T[]));
}

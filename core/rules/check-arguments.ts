// Parsers for the arguments of an `eval:` call. Each throws ConfigError for a bad argument.

import { ConfigError } from '../config/directive.ts';
import { expected, parseNumber } from '../config/values.ts';
import type { View } from '../scan/scan.ts';
import type { Check } from './check.ts';

export function required(args: readonly string[], index: number, what: string): string {
  const value = args[index];
  if (value === undefined) throw new ConfigError(`argument ${index + 1} is missing: ${what}`);
  return value;
}

/** `undef`, `inf` and a missing argument all give `fallback`, where there is one. */
export function numberAt(args: readonly string[], index: number, fallback?: number): number {
  if (fallback !== undefined && /^(?:undef|inf|)$/.test(args[index] ?? '')) return fallback;
  return parseNumber(required(args, index, 'a number'));
}

type Ends = '[]' | '[)' | '(]' | '()';

/** Reads a minimum and a maximum at `index` and `index + 1`. `ends` says in interval notation which are inclusive. */
export function rangeAt(args: readonly string[], index: number, ends: Ends): (value: number | undefined) => boolean {
  const [min, max] = [numberAt(args, index, -Infinity), numberAt(args, index + 1, Infinity)];
  return (value) =>
    value !== undefined &&
    (ends[0] === '[' ? value >= min : value > min) &&
    (ends[1] === ']' ? value <= max : value < max);
}

/** A comparison such as `!= 0` or `< 384`. */
export function comparisonAt(args: readonly string[], index: number): (value: number | undefined) => boolean {
  const text = required(args, index, 'a comparison such as "> 0"');
  const [, operator, operand] = /^\s*([<>]=?|[=!]=)\s*(\S+)\s*$/.exec(text) ?? [];
  if (!operator || !operand) throw expected('a comparison such as "> 0"', text);
  const bound = parseNumber(operand);
  return (value) => {
    if (value === undefined) return false;
    return operator === '!=' ? value !== bound : operator.includes(value === bound ? '=' : value < bound ? '<' : '>');
  };
}

/** A check that hits if a measurement lies between the rule's two arguments. */
export function measureIn(measure: View<number>, ends: Ends): Check {
  return (args) => {
    const inRange = rangeAt(args, 0, ends);
    return (scan) => inRange(measure(scan));
  };
}

/** A check that hits if a measurement is at least the rule's argument. */
export function atLeast(measure: View<number>): Check {
  return (args) => {
    const least = numberAt(args, 0);
    return (scan) => measure(scan) >= least;
  };
}

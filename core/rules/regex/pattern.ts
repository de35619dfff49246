// A Perl pattern, ready to match byte strings.

import { ConfigError } from '../../config/directive.ts';
import { type Bytes, toBytes } from '../../message/bytes.ts';
import { requiredLiterals } from './literals.ts';
import { parseRegex } from './parse.ts';
import { type Translation, translate } from './translate.ts';

/** A pattern as written: what stands between the delimiters, and the modifiers after them. */
export interface PatternText {
  readonly source: Bytes;
  readonly flags: string;
}

export class Pattern {
  /** Every match holds one of these, in folded case. Undefined if no such strings are known. */
  readonly literals: readonly Bytes[] | undefined;
  readonly #captures: Translation['captures'];
  readonly #regex: RegExp;

  /** Throws ConfigError. `firstGroup` gives that group a name, so that `count` reports it. */
  constructor({ source, flags }: PatternText, firstGroup?: string) {
    const tree = parseRegex(source, flags);
    const translation = translate(firstGroup ? { root: tree.root, names: new Map([[1, firstGroup]]) } : tree);
    this.literals = requiredLiterals(tree.root);
    this.#captures = translation.captures;
    try {
      this.#regex = new RegExp(translation.source, `g${translation.flags}`);
    } catch (error) {
      throw new ConfigError(`the pattern cannot be compiled: ${(error as Error).message.split(': ').at(-1)}`);
    }
  }

  get captureNames(): string[] {
    return this.#captures.map(([name]) => name);
  }

  test(text: Bytes): boolean {
    this.#regex.lastIndex = 0;
    return this.#regex.test(text);
  }

  /** How many times it matches, up to `limit`. `onCapture` is given each named group that took part. */
  count(text: Bytes, limit: number, onCapture?: (name: string, value: Bytes) => void): number {
    if (limit === 1 && this.#captures.length === 0) return Number(this.test(text));
    const regex = this.#regex;
    let count = 0;
    for (regex.lastIndex = 0; count < limit; count++) {
      const match = regex.exec(text);
      if (!match) break;
      if (match[0] === '') regex.lastIndex++;
      for (const [name, index] of this.#captures) if (match[index] !== undefined) onCapture?.(name, match[index]);
    }
    return count;
  }
}

const CLOSERS: Readonly<Record<string, string>> = { '{': '}', '(': ')', '<': '>', '[': ']' };

/** Takes `/…/i`, or `m{…}i` with any delimiter. */
export function splitPattern(written: string): PatternText {
  const [start, opener = '/'] = /^(?:\/|m([^\w\s]))/.exec(written) ?? [];
  if (!start) throw new ConfigError(`expected a pattern such as /text/i${written ? `, not "${written}"` : ''}`);
  const closer = CLOSERS[opener] ?? opener;
  const end = written.lastIndexOf(closer);
  if (end < start.length) throw new ConfigError(`the pattern has no closing ${closer}`);
  const flags = written.slice(end + 1);
  if (!/^[imsxnaop]*$/.test(flags))
    throw new ConfigError(
      `after the pattern's closing ${closer}, expected modifiers out of i, m, s, x and n, not "${flags}"`,
    );
  return { source: toBytes(written.slice(start.length, end)), flags };
}

export function parsePattern(written: string): Pattern {
  return new Pattern(splitPattern(written));
}

/** A pattern without delimiters, as the argument of an `eval:` check gives one. */
export function barePattern(source: string, flags = ''): Pattern {
  return new Pattern({ source: toBytes(source), flags });
}

/** `text` as a pattern that matches just it. */
export function quotePattern(text: Bytes): Bytes {
  return text.replace(/\W/g, (character) => `\\x{${character.charCodeAt(0).toString(16)}}`);
}

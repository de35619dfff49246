// Picks the engine for a parsed pattern: V8 where JavaScript can say the same, else the interpreter.

import { ConfigError } from '../../config/directive.ts';
import type { Bytes } from '../../message/bytes.ts';
import { interpret, type Match } from './interpret.ts';
import type { Tree } from './syntax.ts';
import { mayBeEmpty, type Translation, translate } from './translate.ts';

export interface Search {
  test(text: Bytes): boolean;
  /** The first match at or after `from`. Its groups are by Perl's numbers. */
  next(text: Bytes, from: number): Match | undefined;
  /** A quicker way to count matches, where there is one. */
  readonly count?: (text: Bytes, limit: number) => number;
}

class CompiledSearch implements Search {
  readonly #regex: RegExp;
  readonly #indexes: Translation['indexes'];

  readonly count: Search['count'];

  constructor({ source, flags, indexes }: Translation, matchesEmpty: boolean) {
    this.count = matchesEmpty ? undefined : this.#count;
    this.#indexes = indexes;
    try {
      this.#regex = new RegExp(source, `g${flags}`);
    } catch (error) {
      throw new ConfigError(`the pattern cannot be compiled: ${(error as Error).message.split(': ').at(-1)}`);
    }
  }

  test(text: Bytes): boolean {
    this.#regex.lastIndex = 0;
    return this.#regex.test(text);
  }

  #count(text: Bytes, limit: number): number {
    let count = 0;
    this.#regex.lastIndex = 0;
    while (count < limit && this.#regex.test(text)) count++;
    return count;
  }

  next(text: Bytes, from: number): Match | undefined {
    this.#regex.lastIndex = from;
    const match = this.#regex.exec(text);
    if (!match) return undefined;
    const groups: (Bytes | undefined)[] = [];
    for (const [group, index] of this.#indexes) groups[group] = match[index];
    return { start: match.index, end: this.#regex.lastIndex, groups };
  }
}

export function interpretedSearch({ root }: Tree): Search {
  return { test: (text) => interpret(root, text, 0) !== undefined, next: (text, from) => interpret(root, text, from) };
}

/** Throws ConfigError. */
export function searchFor(tree: Tree): Search {
  const translation = translate(tree);
  return translation ? new CompiledSearch(translation, mayBeEmpty(tree.root)) : interpretedSearch(tree);
}

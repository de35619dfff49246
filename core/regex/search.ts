// Picks the engine for a parsed pattern: V8 if the pattern translates exactly to JavaScript, else the interpreter.

import { ConfigError } from '../config/directive.ts';
import type { Bytes } from '../text/bytes.ts';
import { interpret, type Match } from './interpret.ts';
import { firstAnchor, type Node, type Tree } from './syntax/tree.ts';
import { mayBeEmpty, type Translation, translate } from './translate.ts';

export interface Search {
  test(text: Bytes): boolean;
  /** The first match at or after `from`. Its groups are numbered as in Perl. */
  next(text: Bytes, from: number): Match | undefined;
  /** A quicker way to count matches, where there is one. */
  readonly count?: (text: Bytes, limit: number) => number;
}

class CompiledSearch implements Search {
  readonly #regex: RegExp;
  readonly #indexes: Translation['indexes'];
  /** The pattern starts with a multi-line `^`. V8 would test that at every byte, so we try it at line starts only. */
  readonly #isByLine: boolean;
  readonly count: Search['count'];

  constructor({ source, flags, indexes }: Translation, root: Node) {
    this.count = mayBeEmpty(root) ? undefined : this.#count;
    this.#indexes = indexes;
    this.#isByLine = firstAnchor(root) === 'lineStart';
    try {
      this.#regex = new RegExp(source, `${this.#isByLine ? 'y' : 'g'}${flags}`);
    } catch (error) {
      throw new ConfigError(`the pattern cannot be translated: ${String(error).replace(/^.*: /s, '')}`);
    }
  }

  /**
   * Returns -1 if there is no match at or after `from`, and otherwise the offset that the successful attempt began at.
   * The regex's `lastIndex` is then the end of the match.
   */
  #find(text: Bytes, from: number): number {
    const regex = this.#regex;
    for (let at = from; ; ) {
      regex.lastIndex = at;
      if (regex.test(text)) return at;
      at = this.#isByLine ? text.indexOf('\n', at) + 1 : 0;
      if (at === 0) return -1;
    }
  }

  test(text: Bytes): boolean {
    return this.#find(text, 0) >= 0;
  }

  #count(text: Bytes, limit: number): number {
    let count = 0;
    for (let from = 0; count < limit && this.#find(text, from) >= 0; from = this.#regex.lastIndex) count++;
    return count;
  }

  next(text: Bytes, from: number): Match | undefined {
    const start = this.#isByLine ? this.#find(text, from) : from;
    if (start < 0) return undefined;
    this.#regex.lastIndex = start;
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
  return translation ? new CompiledSearch(translation, tree.root) : interpretedSearch(tree);
}

// Picks the engine for a parsed pattern: V8 where JavaScript can say the same, else the interpreter.

import { ConfigError } from '../../config/directive.ts';
import type { Bytes } from '../../message/bytes.ts';
import { interpret, type Match } from './interpret.ts';
import type { Tree } from './syntax.ts';
import { type Translation, translate } from './translate.ts';

export interface Search {
  test(text: Bytes): boolean;
  /** The first match at or after `from`. Its groups are by Perl's numbers. */
  next(text: Bytes, from: number): Match | undefined;
}

class CompiledSearch implements Search {
  readonly #regex: RegExp;
  readonly #indexes: Translation['indexes'];

  constructor({ source, flags, indexes }: Translation) {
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
  return translation ? new CompiledSearch(translation) : interpretedSearch(tree);
}

// A Perl pattern, ready to match byte strings.

import { ConfigError } from '../config/directive.ts';
import { type Bytes, hasHighBytes, toBytes } from '../text/bytes.ts';
import { type Analysis, analysisOf } from './analysis-cache.ts';
import { approximate } from './approximate.ts';
import { LazyDfa, needsDfa } from './lazy-dfa.ts';
import { type Requirement, requirementsOf } from './prefilter/requirements.ts';
import { type Search, searchFor } from './search.ts';
import { parseRegex } from './syntax/parse.ts';
import type { Node } from './syntax/tree.ts';

/** A pattern as written: what stands between the delimiters, and the modifiers after them. */
export interface PatternText {
  readonly source: Bytes;
  readonly flags: string;
}

/** A pattern with a source this long gets a lazy DFA and, if it has non-ASCII bytes, approximations. */
const LONG = 1000;
const NO_NAMES: ReadonlyMap<number, string> = new Map();

/** A pattern whose text is costly to compute, and so is computed only when needed. */
interface DeferredText {
  /** A cache key: two patterns with the same key have the same text. */
  readonly key: string;
  text(): PatternText;
}

export class Pattern {
  readonly #text: () => PatternText;
  readonly #analysis: Analysis;
  /** The name of each named group, by its number. */
  readonly #names: ReadonlyMap<number, string>;
  #dfa: LazyDfa | undefined;
  /**
   * The first search to try: of the rough approximation if the pattern has one, and otherwise of the pattern itself.
   */
  #search: Search | undefined;
  #finer: Search | undefined;
  #exact: Search | undefined;

  /** Throws ConfigError for an invalid pattern. `firstGroup` names group 1, so that `count` reports its captures. */
  constructor(text: PatternText | DeferredText, firstGroup?: string) {
    this.#text = 'key' in text ? text.text : () => text;
    const namesIn = (names: Iterable<readonly [number, string]>) => new Map(firstGroup ? [[1, firstGroup]] : names);
    this.#analysis = analysisOf('key' in text ? text.key : `${text.flags}/${text.source}`, () => {
      const { source, flags } = this.#text();
      const { root, names } = parseRegex(source, flags);
      const isLong = source.length >= LONG;
      const isApproximated = isLong && /[\x80-\xff]|\\x\{?[89a-f]/i.test(source);
      const rough = isApproximated ? approximate(root, true) : root;
      this.#search = searchFor({ root: rough, names: namesIn(names) });
      return { names: [...names], isApproximated, usesDfa: needsDfa(root, isLong) };
    });
    this.#names = firstGroup || this.#analysis.names.length > 0 ? namesIn(this.#analysis.names) : NO_NAMES;
  }

  get captureNames(): string[] {
    return [...this.#names.values()];
  }

  /** What the prefilter looks for. The pattern cannot match a text that fails one of these requirements. */
  get requirements(): readonly Requirement[] {
    this.#analysis.requirements ??= requirementsOf(this.#roughRoot());
    return this.#analysis.requirements;
  }

  #root(): Node {
    const { source, flags } = this.#text();
    return parseRegex(source, flags).root;
  }

  #roughRoot(): Node {
    return this.#analysis.isApproximated ? approximate(this.#root(), true) : this.#root();
  }

  /**
   * The search that gives the exact answer for `text`. Undefined if a cheaper test already shows that there is no
   * match.
   */
  #searchIn(text: Bytes): Search | undefined {
    const names = this.#names;
    if (this.#analysis.usesDfa) {
      this.#dfa ??= new LazyDfa(this.#roughRoot());
      if (!this.#dfa.passes(text)) return undefined;
    }
    this.#search ??= searchFor({ root: this.#roughRoot(), names });
    if (!this.#analysis.isApproximated || !hasHighBytes(text)) return this.#search;
    if (!this.#search.test(text)) return undefined;
    this.#finer ??= searchFor({ root: approximate(this.#root(), false), names });
    if (!this.#finer.test(text)) return undefined;
    this.#exact ??= searchFor({ root: this.#root(), names });
    return this.#exact;
  }

  test(text: Bytes): boolean {
    return this.#searchIn(text)?.test(text) ?? false;
  }

  /** Counts the matches, up to `limit`. `onCapture` is called for each named group that took part in one. */
  count(text: Bytes, limit: number, onCapture?: (name: string, value: Bytes) => void): number {
    if (limit === 1 && this.#names.size === 0) return this.test(text) ? 1 : 0;
    const search = this.#searchIn(text);
    if (search?.count && this.#names.size === 0) return search.count(text, limit);
    let count = 0;
    for (let from = 0; count < limit; count++) {
      const match = search?.next(text, from);
      if (!match) break;
      from = Math.max(match.end, match.start + 1);
      for (const [group, name] of this.#names)
        if (match.groups[group] !== undefined) onCapture?.(name, match.groups[group]);
    }
    return count;
  }
}

const CLOSERS: Readonly<Record<string, string>> = { '{': '}', '(': ')', '<': '>', '[': ']' };

/** Splits `/…/i`, or `m{…}i` with any delimiter, into source and modifiers. */
export function splitPattern(written: string): PatternText {
  const [start, opener = '/'] = /^(?:\/|m([^\w\s]))/.exec(written) ?? [];
  if (!start) throw new ConfigError(`expected a pattern such as /text/i${written ? `, not "${written}"` : ''}`);
  const closer = CLOSERS[opener] ?? opener;
  const end = written.lastIndexOf(closer);
  if (end < start.length)
    throw new ConfigError(`the pattern has no closing ${closer}; if it holds a #, write that as \\#`);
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

/** Escapes `text` so that it matches literally, like Perl's `quotemeta`. */
export function quotePattern(text: Bytes): Bytes {
  return text.replace(/\W/g, (character) => `\\x{${character.charCodeAt(0).toString(16)}}`);
}

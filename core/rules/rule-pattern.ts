// The pattern of a rule, which may hold %{TAG}s that are filled in for each message.

import { Pattern, type PatternText, quotePattern } from '../regex/pattern.ts';
import { ANY_BYTE } from '../regex/syntax/byte-set.ts';
import { parseRegex } from '../regex/syntax/parse.ts';
import { countNodes, type Node } from '../regex/syntax/tree.ts';
import type { Bytes } from '../text/bytes.ts';

const TEMPLATE = /(?<!\\)%\{([A-Z][A-Z\d]*(?:_[A-Z\d]+)*)(?:\(([^)}]*)\))?\}/g;
/** A tag's value comes from the message, and a very long one would make a pattern too large to compile. */
const MAX_TAG_LENGTH = 1000;
const MAX_REMEMBERED = 64;
const MAX_OUTLINED = 1000;

type TagReader = (name: string, argument: string | undefined) => readonly Bytes[];

/** Changes a pattern's source, as `replace_tag` does. */
export interface Rewriting {
  /** A cache key: two rewritings with the same key make the same changes. */
  readonly key: string;
  /** Whether the rewriting can add a %{TAG} to a pattern. */
  readonly addsTags: boolean;
  apply(source: Bytes): Bytes;
}

const outlineOf = ({ source, flags }: PatternText): PatternText => ({
  source: source.includes('%{') ? source.replace(TEMPLATE, '(?s:.*)') : source,
  flags,
});

/**
 * Whether the outline matches every text that the filled-in pattern can. That is not sure if a tag is inside a
 * lookaround or an atomic group, where matching more can make the whole pattern match less.
 */
function isOutlineWider(text: PatternText): boolean {
  const { source, flags } = outlineOf(text);
  const wildcardsIn = (part: Node): number => countNodes(part, (node) => node.kind === 'set' && node.set === ANY_BYTE);
  const enclosesWildcard = (node: Node): boolean =>
    (node.kind === 'look' || node.kind === 'atomic') && wildcardsIn(node) > 0;
  const { root } = parseRegex(source, flags);
  return wildcardsIn(root) === 1 && countNodes(root, enclosesWildcard) === 0;
}

export class RulePattern {
  /**
   * The pattern with `.*` in place of each %{TAG}, so that its prefilter requirements hold for any values of the tags.
   * If there are no tags, this is the pattern itself.
   */
  readonly outline: Pattern;
  readonly hasTags: boolean;
  #isOutlineWider: boolean | undefined;
  #variants: Map<string, RulePattern> | undefined;
  #filled: Map<Bytes, Pattern> | undefined;

  /** Throws ConfigError. */
  constructor(
    readonly written: PatternText,
    readonly rewriting?: Rewriting,
  ) {
    const mayHaveTags = written.source.includes('%{') || rewriting?.addsTags === true;
    this.hasTags = mayHaveTags && this.text.source.search(TEMPLATE) >= 0;
    this.outline = new Pattern(
      rewriting
        ? { key: `${rewriting.key} ${written.flags}/${written.source}`, text: () => outlineOf(this.text) }
        : outlineOf(written),
    );
  }

  /** The pattern's text after rewriting. It can be hundreds of kilobytes, so it is recomputed and not stored. */
  get text(): PatternText {
    const { written, rewriting } = this;
    return rewriting ? { source: rewriting.apply(written.source), flags: written.flags } : written;
  }

  /** False only if no values of the tags could make the pattern match. This saves compiling it for most messages. */
  mayMatch(text: Bytes): boolean {
    this.#isOutlineWider ??= isOutlineWider(this.text);
    // The outline's `.*` backtracks over the whole text, so it is not tried on a long one.
    return !this.#isOutlineWider || text.length > MAX_OUTLINED || this.outline.test(text);
  }

  rewritten(rewriting: Rewriting): RulePattern {
    this.#variants ??= new Map();
    const variant = this.#variants.get(rewriting.key) ?? new RulePattern(this.written, rewriting);
    if (this.#variants.size < MAX_REMEMBERED) this.#variants.set(rewriting.key, variant);
    return variant;
  }

  /** The pattern with its tags filled in. Undefined if a tag has no value, in which case the rule does not run. */
  filled(readTag: TagReader): Pattern | undefined {
    let complete = true;
    const source = this.text.source.replace(TEMPLATE, (_template, name: string, argument: string | undefined) => {
      const values = readTag(name, argument).filter((value) => value !== '' && value.length <= MAX_TAG_LENGTH);
      complete &&= values.length > 0;
      return `(?:${values.map(quotePattern).join('|')})`;
    });
    if (!complete) return undefined;
    this.#filled ??= new Map();
    if (this.#filled.size >= MAX_REMEMBERED) this.#filled.clear();
    const pattern = this.#filled.get(source) ?? new Pattern({ source, flags: this.written.flags });
    this.#filled.set(source, pattern);
    return pattern;
  }
}

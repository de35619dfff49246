// The pattern of a rule, which may hold %{TAG}s that are filled in for each message.

import type { Bytes } from '../message/bytes.ts';
import { Pattern, type PatternText, quotePattern } from './regex/pattern.ts';

const TEMPLATE = /(?<!\\)%\{([A-Z][A-Z\d]*(?:_[A-Z\d]+)*)(?:\(([^)}]*)\))?\}/g;
/** A tag's value comes from mail, and a very long one would make a pattern that cannot be compiled. */
const MAX_TAG_LENGTH = 1000;
const MAX_REMEMBERED = 64;

export type TagReader = (name: string, argument: string | undefined) => readonly Bytes[];

export class RulePattern {
  /** With anything at all in the place of each tag, so that its literals hold whatever the tags turn out to be. */
  readonly outline: Pattern;
  readonly hasTags: boolean;
  readonly #variants = new Map<Bytes, RulePattern>();
  readonly #filled = new Map<Bytes, Pattern>();

  /** Throws ConfigError. */
  constructor(readonly text: PatternText) {
    const source = text.source.replace(TEMPLATE, '(?s:.*)');
    this.hasTags = source !== text.source;
    this.outline = new Pattern({ source, flags: text.flags });
  }

  /** The same modifiers on another source, such as this one after `replace_tag`. */
  withSource(source: Bytes): RulePattern {
    const variant = this.#variants.get(source) ?? new RulePattern({ source, flags: this.text.flags });
    this.#variants.set(source, variant);
    return variant;
  }

  /** Undefined if a tag has no value: then the rule does not run. */
  filled(readTag: TagReader): Pattern | undefined {
    let complete = true;
    const source = this.text.source.replace(TEMPLATE, (_template, name: string, argument: string | undefined) => {
      const values = readTag(name, argument).filter((value) => value !== '' && value.length <= MAX_TAG_LENGTH);
      complete &&= values.length > 0;
      return `(?:${values.map(quotePattern).join('|')})`;
    });
    if (!complete) return undefined;
    if (this.#filled.size >= MAX_REMEMBERED) this.#filled.clear();
    const pattern = this.#filled.get(source) ?? new Pattern({ source, flags: this.text.flags });
    this.#filled.set(source, pattern);
    return pattern;
  }
}

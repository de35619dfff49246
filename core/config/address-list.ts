// A list of address patterns, with `*` and `?`, such as `whitelist_from` builds.
// Exact addresses and `*suffix` patterns are found by hash, so a long list costs no more than a short one.

import type { Collection } from './config.ts';

/** Both in lower case. Backtracks only to the last `*`, so no pattern can run away. */
export function matchesGlob(glob: string, text: string): boolean {
  let [g, t, star, resume] = [0, 0, -1, 0];
  while (t < text.length) {
    if (glob[g] === '*') [star, resume] = [g++, t];
    else if (glob[g] === '?' || glob[g] === text[t]) [g, t] = [g + 1, t + 1];
    else if (star >= 0) [g, t] = [star + 1, ++resume];
    else return false;
  }
  while (glob[g] === '*') g++;
  return g === glob.length;
}

export interface ListEntry {
  readonly pattern: string;
  /** What the lines gave beside the pattern: relay hosts, or signing domains. */
  readonly qualifiers: readonly string[];
}

export class AddressList {
  /** An undefined value hides the entry of a layer below. */
  readonly #entries = new Map<string, ListEntry | undefined>();
  readonly #suffixLengths = new Set<number>();
  readonly #globs = new Set<string>();

  constructor(readonly below?: AddressList) {}

  get isEmpty(): boolean {
    return this.#entries.size === 0 && (this.below?.isEmpty ?? true);
  }

  entry(pattern: string): ListEntry | undefined {
    return this.#entries.has(pattern) ? this.#entries.get(pattern) : this.below?.entry(pattern);
  }

  add(typed: string, qualifier?: string): void {
    const pattern = typed.toLowerCase();
    const qualifiers = this.entry(pattern)?.qualifiers ?? [];
    this.#entries.set(pattern, {
      pattern,
      qualifiers: qualifier === undefined ? qualifiers : [...qualifiers, qualifier],
    });
    if (/^\*[^*?]*$/.test(pattern)) this.#suffixLengths.add(pattern.length - 1);
    else if (/[*?]/.test(pattern)) this.#globs.add(pattern);
  }

  /** False if there was no such entry. */
  remove(typed: string): boolean {
    const pattern = typed.toLowerCase();
    if (!this.entry(pattern)) return false;
    this.#entries.set(pattern, undefined);
    return true;
  }

  /** The entries that match an address, which is Unicode text like the patterns. */
  find(typed: string): ListEntry[] {
    const address = typed.toLowerCase();
    const found = this.below?.find(address).filter(({ pattern }) => !this.#entries.has(pattern)) ?? [];
    const patterns = new Set([address]);
    for (const length of this.#suffixLengths) {
      if (length <= address.length) patterns.add(`*${address.slice(address.length - length)}`);
    }
    for (const glob of this.#globs) if (matchesGlob(glob, address)) patterns.add(glob);
    for (const pattern of patterns) {
      const entry = this.#entries.get(pattern);
      if (entry) found.push(entry);
    }
    return found;
  }

  has(address: string): boolean {
    return !this.isEmpty && this.find(address).length > 0;
  }
}

export function addressListSlot(): Collection<AddressList> {
  return { initial: new AddressList(), inherit: (below) => new AddressList(below) };
}

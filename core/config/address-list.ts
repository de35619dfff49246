// A list of address patterns, with `*` and `?`, such as `whitelist_from` builds.
// Addresses are found by hash, and patterns by the hash of their longer fixed end, so a long list costs no more than a short one.

import type { Collection } from './config.ts';

/** Both arguments must be in lower case. It backtracks only to the last `*`, so no glob takes exponential time. */
export function matchesGlob(glob: string, text: string): boolean {
  let g = 0;
  let star = -1;
  let resume = 0;
  for (let t = 0; t < text.length; ) {
    const wanted = glob[g];
    if (wanted === '*') {
      star = g++;
      resume = t;
    } else if (wanted === '?' || wanted === text[t]) {
      g++;
      t++;
    } else if (star < 0) return false;
    else {
      g = star + 1;
      t = ++resume;
    }
  }
  while (glob[g] === '*') g++;
  return g === glob.length;
}

interface ListEntry {
  readonly pattern: string;
  /** The further arguments given with the pattern: relay hosts, or signing domains. */
  readonly qualifiers: readonly string[];
}

/** Indexes globs by their literal prefix or suffix. */
class GlobIndex {
  readonly #byEnd = new Map<string, string[]>();
  readonly #lengths = new Set<number>();

  constructor(readonly endOf: (text: string, length: number) => string) {}

  add(glob: string, length: number): void {
    const end = this.endOf(glob, length);
    const sharing = this.#byEnd.get(end);
    if (sharing) sharing.push(glob);
    else this.#byEnd.set(end, [glob]);
    this.#lengths.add(length);
  }

  addMatches(address: string, into: Set<string>): void {
    for (const length of this.#lengths) {
      const globs = length <= address.length ? this.#byEnd.get(this.endOf(address, length)) : undefined;
      if (globs) for (const glob of globs) if (matchesGlob(glob, address)) into.add(glob);
    }
  }
}

export class AddressList {
  /** An undefined value hides the entry of a layer below. */
  readonly #entries = new Map<string, ListEntry | undefined>();
  readonly #bySuffix = new GlobIndex((text, length) => text.slice(text.length - length));
  readonly #byPrefix = new GlobIndex((text, length) => text.slice(0, length));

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
    const prefix = this.#entries.get(pattern) ? -1 : pattern.search(/[*?]/);
    this.#entries.set(pattern, {
      pattern,
      qualifiers: qualifier === undefined ? qualifiers : [...qualifiers, qualifier],
    });
    if (prefix < 0) return;
    const suffix = pattern.length - 1 - Math.max(pattern.lastIndexOf('*'), pattern.lastIndexOf('?'));
    if (suffix >= prefix) this.#bySuffix.add(pattern, suffix);
    else this.#byPrefix.add(pattern, prefix);
  }

  /** Returns false if there was no such entry. */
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
    this.#bySuffix.addMatches(address, patterns);
    this.#byPrefix.addMatches(address, patterns);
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

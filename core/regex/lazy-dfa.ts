// A DFA that rules out texts before a slow pattern runs. A backtracking engine tries each of a long pattern's hundreds
// of alternatives at every byte, while a DFA takes one step for each byte. Its states are built lazily, as texts reach
// them.
//
// The DFA accepts every text that the pattern matches, and some more: it ignores anchors and lookarounds, and enforces
// only small minimum counts of repeats.

import { type Bytes, workingCopy } from '../text/bytes.ts';
import { ANY_BYTE, type ByteSet } from './syntax/byte-set.ts';
import { countNodes, firstAnchor, type Node } from './syntax/tree.ts';

const MAX_ROUNDS = 3;
const MAX_NODES = 30_000;
/** Once the DFA has this many states, a text that would need another is accepted. */
const MAX_STATES = 2000;
const UNKNOWN = 0;
const PASSED = 1;
const FIRST = 2;

/** A node of the NFA. It consumes a byte out of `takes`, or if that is undefined has epsilon edges to all of `next`. */
interface NfaNode {
  readonly id: number;
  readonly takes: ByteSet | undefined;
  readonly next: NfaNode[];
  visit: number;
}

class Nfa {
  count = 0;
  readonly sets = new Set<ByteSet>();

  place(next: NfaNode[], takes?: ByteSet): NfaNode {
    if (takes) this.sets.add(takes);
    return { id: this.count++, takes, next, visit: 0 };
  }

  /** Builds the NFA for `node`, followed by `rest`, and returns its entry (Thompson's construction). */
  before(node: Node, rest: NfaNode): NfaNode {
    if (this.count > MAX_NODES) return rest;
    switch (node.kind) {
      case 'set':
        return this.place([rest], node.set);
      case 'anchor':
      case 'look':
        return rest;
      case 'reference':
        return this.#loop({ kind: 'set', set: ANY_BYTE }, rest, 0);
      case 'capture':
      case 'atomic':
        return this.before(node.body, rest);
      case 'sequence':
        return node.items.reduceRight((after, item) => this.before(item, after), rest);
      case 'choice':
        return this.place(node.options.map((option) => this.before(option, rest)));
      case 'ifSet':
        return this.place([this.before(node.yes, rest), this.before(node.no, rest)]);
      case 'repeat':
        if (node.max > 1) return this.#loop(node.body, rest, Math.min(node.min, MAX_ROUNDS));
        return this.place([this.before(node.body, rest), ...(node.min === 0 ? [rest] : [])]);
    }
  }

  #loop(body: Node, rest: NfaNode, least: number): NfaNode {
    const again = this.place([rest]);
    let first = this.before(body, again);
    again.next.push(first);
    for (let round = 1; round < least; round++) first = this.before(body, first);
    return least === 0 ? again : first;
  }
}

/** Numbers the equivalence classes of bytes: two bytes share a number if no set tells them apart. */
function kindsOf(sets: Iterable<ByteSet>): Uint8Array {
  const kinds = new Uint32Array(256);
  let count = 1;
  for (const { bytes } of sets) {
    const split = new Map<number, number>();
    for (const byte of bytes) {
      const kind = kinds[byte] as number;
      if (!split.has(kind)) split.set(kind, count++);
      kinds[byte] = split.get(kind) as number;
    }
  }
  const used = [...new Set(kinds)];
  return Uint8Array.from(kinds, (kind) => used.indexOf(kind));
}

const [MANY_RUNS, LONG_RUN, WIDE_SET] = [4, 100, 128];

/**
 * Whether a pattern is slow enough to be worth a DFA: it is not anchored at the start, and it is long or has several
 * repeats like `.*`, among which a text can be divided in very many ways.
 */
export function needsDfa(root: Node, isLong: boolean): boolean {
  const isLongRun = (node: Node): boolean =>
    node.kind === 'repeat' &&
    node.max >= LONG_RUN &&
    node.body.kind === 'set' &&
    node.body.set.bytes.length >= WIDE_SET;
  return firstAnchor(root) !== 'start' && (isLong || countNodes(root, isLongRun) >= MANY_RUNS);
}

export class LazyDfa {
  readonly #end: NfaNode;
  /**
   * The NFA's start nodes. A match may begin at any byte, so every DFA state includes them implicitly. Undefined if the
   * pattern is too large or can match the empty string; then every text is accepted.
   */
  readonly #starts: readonly NfaNode[] | undefined;
  readonly #kinds: Uint8Array;
  readonly #width: number;
  /** The transition table: the next state for each state and class of byte. */
  #steps: Uint16Array;
  readonly #states: (readonly NfaNode[])[] = [[], [], []];
  readonly #numbers = new Map<string, number>([['', FIRST]]);
  #visit = 0;

  constructor(root: Node) {
    const nfa = new Nfa();
    this.#end = nfa.place([]);
    const start = nfa.before(root, this.#end);
    this.#starts = nfa.count > MAX_NODES ? undefined : this.#reached([start]);
    for (const place of this.#starts ?? []) place.visit = Infinity;
    this.#kinds = kindsOf(nfa.sets);
    this.#width = 1 + Math.max(...this.#kinds);
    this.#steps = new Uint16Array(16 * this.#width);
  }

  /**
   * The epsilon closure of `pending`, keeping the nodes that consume a byte. Undefined if it reaches the final node.
   */
  #reached(pending: NfaNode[]): NfaNode[] | undefined {
    const visit = ++this.#visit;
    const places: NfaNode[] = [];
    for (let place = pending.pop(); place; place = pending.pop()) {
      if (place === this.#end) return undefined;
      if (place.visit >= visit) continue;
      place.visit = visit;
      if (place.takes) places.push(place);
      else for (const next of place.next) pending.push(next);
    }
    return places;
  }

  #after(state: number, byte: number): number {
    const pending: NfaNode[] = [];
    for (const list of [this.#starts ?? [], this.#states[state] ?? []])
      for (const place of list) if (place.takes?.has(byte)) pending.push(place.next[0] as NfaNode);
    const places = this.#reached(pending);
    if (!places) return PASSED;
    const key = Buffer.from(Uint16Array.from(places.map(({ id }) => id)).sort().buffer).toString('latin1');
    const known = this.#numbers.get(key);
    if (known !== undefined || this.#states.length >= MAX_STATES) return known ?? PASSED;
    this.#numbers.set(key, this.#states.length);
    if (this.#states.push(places) * this.#width > this.#steps.length) {
      const steps = new Uint16Array(2 * this.#steps.length);
      steps.set(this.#steps);
      this.#steps = steps;
    }
    return this.#states.length - 1;
  }

  /** False only if the pattern cannot match. */
  passes(text: Bytes): boolean {
    if (!this.#starts) return true;
    const [bytes, kinds, width] = [workingCopy(text), this.#kinds, this.#width];
    let steps = this.#steps;
    let state = FIRST;
    for (let at = 0; at < text.length; at++) {
      const step = state * width + (kinds[bytes[at] as number] as number);
      let next = steps[step] as number;
      if (next === UNKNOWN) {
        next = this.#after(state, bytes[at] as number);
        steps = this.#steps;
        steps[step] = next;
      }
      if (next === PASSED) return true;
      state = next;
    }
    return false;
  }
}

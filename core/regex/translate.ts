// Translates a parsed Perl pattern into a JavaScript one that matches the same byte strings, where that is possible.

import { type Anchor, countNodes, type Node, type Tree, visit } from './syntax/tree.ts';

export interface Translation {
  readonly source: string;
  readonly flags: string;
  /** Maps Perl's group numbers to JavaScript's. Only named groups and those with back-references still capture. */
  readonly indexes: ReadonlyMap<number, number>;
}

// JavaScript's own m flag would also end a line at CR, and its $ does not match before a final newline.
const ANCHORS: Readonly<Record<Anchor, string>> = {
  start: '^',
  end: '$',
  endOrFinalNewline: '(?=\\n?$)',
  lineStart: '(?<![^\\n])(?:(?!$)|^)',
  lineEnd: '(?![^\\n])',
  boundary: '\\b',
  notBoundary: '\\B',
};

const LARGE_BODY = 6;
const [LONG_COUNT, STRIDE] = [64, 16];

export function mayBeEmpty(node: Node): boolean {
  switch (node.kind) {
    case 'set':
      return false;
    case 'sequence':
      return node.items.every(mayBeEmpty);
    case 'choice':
      return node.options.some(mayBeEmpty);
    case 'repeat':
      return node.min === 0 || mayBeEmpty(node.body);
    case 'capture':
    case 'atomic':
      return mayBeEmpty(node.body);
    default:
      return true;
  }
}

/**
 * Whether a repeat's body can match the empty string. Perl ends the repeat on such an iteration, while JavaScript
 * backtracks for a longer one. The results differ only inside an atomic group, where the first match is final.
 */
function hasEmptyRounds(root: Node): boolean {
  return countNodes(root, (node) => node.kind === 'repeat' && node.max > node.min && mayBeEmpty(node.body)) > 0;
}

class Translator {
  readonly indexes = new Map<number, number>();
  faithful = true;
  #count = 0;
  /** The groups that are certain to have matched by this point in the pattern. */
  #certain = new Set<number>();
  /** True inside a lookbehind. JavaScript matches those from right to left, which changes captures and references. */
  #behind = false;

  constructor(readonly wanted: ReadonlySet<number>) {}

  write(node: Node): string {
    switch (node.kind) {
      case 'set':
        return node.set.source;
      case 'anchor':
        return ANCHORS[node.anchor];
      case 'sequence':
        return node.items.map((item) => this.write(item)).join('');
      case 'choice':
        return `(?:${node.options.map((option) => this.#optional(option)).join('|')})`;
      case 'repeat':
        return this.#repeat(node);
      case 'capture':
        return this.wanted.has(node.group) ? this.#capture(node) : this.write(node.body);
      case 'look':
        return this.#look(node);
      case 'atomic': {
        // JavaScript has no atomic groups. A captured lookahead and a reference to it emulate one.
        this.faithful &&= !this.#behind && !hasEmptyRounds(node.body);
        const index = ++this.#count;
        return `(?=(${this.write(node.body)}))(?:\\${index})`;
      }
      case 'reference':
        // A reference to an unset group fails in Perl, and matches the empty string in JavaScript.
        this.faithful &&= this.#certain.has(node.group) && !this.#behind;
        return `(?:\\${this.indexes.get(node.group)})`;
      case 'ifSet':
        this.faithful = false;
        return '';
    }
  }

  /** Writes a node that a match may skip, so groups inside it are not certain afterwards. */
  #optional(node: Node): string {
    if (this.wanted.size === 0) return this.write(node);
    const before = new Set(this.#certain);
    const source = this.write(node);
    this.#certain = before;
    return source;
  }

  #repeat({ body, min, max, lazy }: Extract<Node, { kind: 'repeat' }>): string {
    // V8 unrolls a repeat, copying its body many times, unless the body captures. So a large body is made to capture.
    const large = countNodes(body, () => true) > LARGE_BODY;
    if (large) this.#count++;
    const source = min === 0 ? this.#optional(body) : this.write(body);
    const atom = body.kind === 'set' ? source : `(${large ? '' : '?:'}${source})`;
    // An iteration of a counted loop costs V8 several times what matching a byte does, so long counts are unrolled.
    const strides = body.kind === 'set' && min >= LONG_COUNT ? Math.floor(min / STRIDE) : 0;
    const [start, done] = [strides > 0 ? `(?:${atom.repeat(STRIDE)}){${strides}}` : '', strides * STRIDE];
    return `${start}${atom}{${min - done},${max === Infinity ? '' : max - done}}${lazy ? '?' : ''}`;
  }

  #capture({ body, group }: Extract<Node, { kind: 'capture' }>): string {
    this.faithful &&= !this.#behind;
    this.indexes.set(group, ++this.#count);
    const source = this.write(body);
    this.#certain.add(group);
    return `(${source})`;
  }

  #look({ body, behind, negative }: Extract<Node, { kind: 'look' }>): string {
    const outer = this.#behind;
    this.#behind = behind;
    const source = negative ? this.#optional(body) : this.write(body);
    this.#behind = outer;
    return `(?${behind ? '<' : ''}${negative ? '!' : '='}${source})`;
  }
}

/** Returns undefined if no JavaScript pattern is exactly equivalent. */
export function translate({ root, names }: Tree): Translation | undefined {
  const wanted = new Set(names.keys());
  const caseOfReferences = new Set<boolean>();
  visit(root, (node) => {
    if (node.kind !== 'reference') return;
    wanted.add(node.group);
    caseOfReferences.add(node.caseless);
  });
  const translator = new Translator(wanted);
  const source = translator.write(root);
  // Each set lists both cases, since Node 20 has no flags for part of a pattern. Only back-references need the `i`
  // flag.
  const caseless = caseOfReferences.has(true);
  if (caseless) {
    visit(root, (node) => {
      const mindsCase = node.kind === 'set' && node.set.caseless.bytes.length > node.set.bytes.length;
      if (mindsCase || caseOfReferences.has(false)) translator.faithful = false;
    });
  }
  return translator.faithful ? { source, flags: caseless ? 'i' : '', indexes: translator.indexes } : undefined;
}

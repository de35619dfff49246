// Writes a parsed Perl pattern as a JavaScript one that matches the same byte strings, or throws ConfigError.

import { ConfigError } from '../../config/directive.ts';
import { type Anchor, canBeEmpty, type Node, type Tree, visit } from './syntax.ts';

export interface Translation {
  readonly source: string;
  readonly flags: string;
  /** The named groups, with their numbers in `source`. */
  readonly captures: readonly (readonly [name: string, index: number])[];
}

// JavaScript's own m flag would also end a line at CR, and its $ does not match before a final newline.
const ANCHORS: Readonly<Record<Anchor, string>> = {
  start: '^',
  end: '$',
  endOrFinalNewline: '(?=\\n?$)',
  lineStart: '(?:^|(?<=\\n)(?!$))',
  lineEnd: '(?![^\\n])',
  boundary: '\\b',
  notBoundary: '\\B',
};

const untranslatable = (what: string): ConfigError => new ConfigError(`${what} cannot be translated`);

class Translator {
  /** Perl's group numbers to JavaScript's. Only groups that something reads are kept. */
  readonly indexes = new Map<number, number>();
  #count = 0;
  /** Groups that are sure to have matched by the place being written. */
  #certain = new Set<number>();
  /** Groups whose being unset cannot be told here: they may be empty, or JavaScript clears them on each repeat. */
  readonly #opaque = new Set<number>();
  #loops = 0;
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
        return this.#capture(node);
      case 'look':
        return this.#look(node);
      case 'atomic': {
        // A lookahead never gives back what it matched. Inside a lookbehind, JavaScript runs from the right.
        if (this.#behind) throw untranslatable('an atomic group in a lookbehind');
        const index = ++this.#count;
        return `(?=(${this.write(node.body)}))(?:\\${index})`;
      }
      case 'reference': {
        // A reference to an unset group fails in Perl, and matches nothing in JavaScript.
        const reference = `(?:\\${this.#indexOf(node.group)})`;
        return this.#certain.has(node.group) ? reference : `${reference}(?!${this.#unset(node.group)})`;
      }
      case 'ifSet': {
        if (this.#certain.has(node.group)) return this.#optional(node.yes);
        const unset = this.#unset(node.group);
        return `(?:(?!${unset})${this.#optional(node.yes)}|(?=${unset})${this.#optional(node.no)})`;
      }
    }
  }

  #indexOf(group: number): number {
    const index = this.indexes.get(group);
    if (index === undefined || this.#behind)
      throw untranslatable('a reference from inside its group, or from a lookbehind,');
    return index;
  }

  /** Only an unset group's text is found at the very end. */
  #unset(group: number): string {
    if (this.#opaque.has(group)) throw untranslatable('a reference to an optional group that repeats or may be empty');
    return `[^]*$\\${this.#indexOf(group)}`;
  }

  /** Writes a part that a match may pass by. */
  #optional(node: Node): string {
    if (this.wanted.size === 0) return this.write(node);
    const before = new Set(this.#certain);
    const source = this.write(node);
    this.#certain = before;
    return source;
  }

  #repeat({ body, min, max, lazy }: Extract<Node, { kind: 'repeat' }>): string {
    if (max > 1) this.#loops++;
    const source = min === 0 ? this.#optional(body) : this.write(body);
    if (max > 1) this.#loops--;
    const atom = body.kind === 'set' || body.kind === 'choice' ? source : `(?:${source})`;
    return `${atom}{${min},${max === Infinity ? '' : max}}${lazy ? '?' : ''}`;
  }

  #capture({ body, group }: Extract<Node, { kind: 'capture' }>): string {
    if (!this.wanted.has(group)) return this.write(body);
    const index = ++this.#count;
    const source = this.write(body);
    this.indexes.set(group, index);
    this.#certain.add(group);
    if (this.#loops > 0 || canBeEmpty(body)) this.#opaque.add(group);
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

/** Case is spelled out in each set, since Node 20 has no flags for part of a pattern. Only references need `i`. */
function flagsFor(root: Node, caseOfReferences: ReadonlySet<boolean>): string {
  if (!caseOfReferences.has(true)) return '';
  let mixed = caseOfReferences.has(false);
  visit(root, (node) => {
    mixed ||= node.kind === 'set' && node.set.caseless.bytes.length > node.set.bytes.length;
  });
  if (mixed) throw untranslatable('a reference that ignores case, in a pattern that elsewhere does not,');
  return 'i';
}

export function translate({ root, names }: Tree): Translation {
  const wanted = new Set(names.keys());
  const caseOfReferences = new Set<boolean>();
  visit(root, (node) => {
    if (node.kind === 'reference' || node.kind === 'ifSet') wanted.add(node.group);
    if (node.kind === 'reference') caseOfReferences.add(node.caseless);
  });
  const translator = new Translator(wanted);
  const source = translator.write(root);
  const captures = [...names].map(([group, name]) => [name, translator.indexes.get(group) ?? -1] as const);
  return { source, flags: flagsFor(root, caseOfReferences), captures };
}

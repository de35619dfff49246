// Parses a Perl pattern (perlre, 5.36) into a tree. Throws ConfigError for syntax that Sluice cannot match exactly.

import type { Bytes } from '../../text/bytes.ts';
import { ANY_BYTE, ByteSet, NOT_NEWLINE, SHORTHANDS } from './byte-set.ts';
import { parseClass, parseEscape } from './classes.ts';
import { Cursor } from './cursor.ts';
import { type Anchor, EMPTY, type Node, type Tree } from './tree.ts';

const MAX_DEPTH = 200;
/** Perl's limit on the count in `{n,m}`. */
const MAX_COUNT = 65_534;
const ANCHORS: Readonly<Record<string, Anchor>> = {
  A: 'start',
  z: 'end',
  Z: 'endOrFinalNewline',
  b: 'boundary',
  B: 'notBoundary',
};
const UNTRANSLATABLE: readonly (readonly [RegExp, string])[] = [
  [/\?\??\{/y, 'code in a pattern'],
  [/\?(?:R|[-+]?\d|&|P>)/y, 'recursion'],
  [/\?\|/y, 'a branch reset'],
  [/\*/y, 'a backtracking verb'],
];

const one = (set: ByteSet): Node => ({ kind: 'set', set });
const sequence = (...items: Node[]): Node => ({ kind: 'sequence', items });

class PatternParser {
  readonly names = new Map<number, string>();
  #groups = 0;
  #depth = 0;

  constructor(
    readonly cursor: Cursor,
    /** The modifiers out of `imsxn` that are in force at the cursor. */
    public flags: string,
  ) {}

  options(): Node[] {
    const options: Node[] = [];
    do {
      const items: Node[] = [];
      for (this.#skipBlanks(); !'|)'.includes(this.cursor.next); this.#skipBlanks())
        items.push(this.#repeated(this.#atom()));
      options.push(items.length === 1 ? (items[0] ?? EMPTY) : { kind: 'sequence', items });
    } while (this.cursor.skip('|'));
    return options;
  }

  #skipBlanks(): void {
    if (this.flags.includes('x')) this.cursor.take(/(?:[ \t-\r\x85]|#[^\n]*|\(\?#[^)]*\))*/y);
    else if (this.cursor.next === '(') this.cursor.take(/(?:\(\?#[^)]*\))*/y);
  }

  #repeated(body: Node): Node {
    const { cursor } = this;
    this.#skipBlanks();
    const match = '*+?{'.includes(cursor.next) && cursor.take(/([*+?])|\{ *(?=,? *\d)(\d*) *(,?) *(\d*) *\}/y);
    if (!match) return body;
    const [, sign, low, comma, high] = match;
    const min = sign ? Number(sign === '+') : Number(low);
    const max = sign === '?' ? 1 : sign || (comma && !high) ? Infinity : Number(comma ? high : low);
    if (Math.max(min, Number(high ?? 0)) > MAX_COUNT) throw cursor.error(`a repeat counts past ${MAX_COUNT}`);
    if (min > max) throw cursor.error('the counts of a repeat are out of order');
    this.#skipBlanks();
    const lazy = cursor.skip('?');
    const repeat: Node = { kind: 'repeat', body, min, max, lazy };
    return !lazy && cursor.skip('+') ? { kind: 'atomic', body: repeat } : repeat;
  }

  #atom(): Node {
    const { cursor, flags } = this;
    const character = cursor.text.charAt(cursor.at++);
    switch (character) {
      case '(':
        return this.#group();
      case '\\':
        return this.#escape();
      case '[':
        return one(parseClass(cursor, flags.includes('i')));
      case '.':
        return one(flags.includes('s') ? ANY_BYTE : NOT_NEWLINE);
      case '^':
        return { kind: 'anchor', anchor: flags.includes('m') ? 'lineStart' : 'start' };
      case '$':
        return { kind: 'anchor', anchor: flags.includes('m') ? 'lineEnd' : 'endOrFinalNewline' };
      case '*':
      case '+':
      case '?':
        throw cursor.error(`the ${character} has nothing to repeat`);
      default:
        return this.#literal(character.charCodeAt(0));
    }
  }

  #literal(code: number): Node {
    return one(this.flags.includes('i') ? ByteSet.of(code).caseless : ByteSet.of(code));
  }

  #escape(): Node {
    const { cursor } = this;
    const anchor = ANCHORS[cursor.next];
    if (anchor) {
      if (cursor.take(/[bB]\{[a-z]/y)) throw cursor.error('a Unicode boundary cannot be translated');
      cursor.at++;
      return { kind: 'anchor', anchor };
    }
    // \K moves only the start of what was matched, which no rule sees.
    if (cursor.skip('K')) return EMPTY;
    if (cursor.take(/N(?!\{\D)/y)) return one(NOT_NEWLINE);
    if (cursor.skip('R')) {
      const options = [sequence(this.#literal(13), this.#literal(10)), one(SHORTHANDS.get('v') as ByteSet)];
      return { kind: 'atomic', body: { kind: 'choice', options } };
    }
    const start = cursor.at;
    const [, digits, ...others] = cursor.take(/([1-9]\d*)|g(-?\d+)|[gk]\{ *(-?\w+) *\}|k<(\w+)>|k'(\w+)'/y) ?? [];
    // \10 and up are octal, unless that many groups came before.
    const target = digits && Number(digits) > Math.max(9, this.#groups) ? undefined : (digits ?? others.find(Boolean));
    if (target) return this.#reference(target);
    cursor.at = start;
    const escaped = parseEscape(cursor, this.flags.includes('i'));
    return typeof escaped === 'number' ? this.#literal(escaped) : one(escaped);
  }

  #reference(target: string): Node {
    return { kind: 'reference', group: this.#groupNumber(target), caseless: this.flags.includes('i') };
  }

  #groupNumber(target: string): number {
    const named = [...this.names].filter(([, name]) => name === target);
    const number = target.startsWith('-') ? this.#groups + 1 + Number(target) : (named[0]?.[0] ?? Number(target));
    if (named.length > 1) throw this.cursor.error('a reference to a name that two groups share cannot be translated');
    if (!(number >= 1 && number <= this.#groups))
      throw this.cursor.error(`no group ${target} comes before this reference`);
    return number;
  }

  /** Parses the alternatives up to the closing parenthesis, with `flags` in force. */
  #inner(flags = this.flags): Node[] {
    if (++this.#depth > MAX_DEPTH) throw this.cursor.error(`groups are nested over ${MAX_DEPTH} deep`);
    const outer = this.flags;
    this.flags = flags;
    const options = this.options();
    if (!this.cursor.skip(')')) throw this.cursor.error('a ( is never closed');
    this.flags = outer;
    this.#depth--;
    return options;
  }

  #capture(name?: string): Node {
    const group = ++this.#groups;
    if (name) this.names.set(group, name);
    return { kind: 'capture', group, body: anyOf(this.#inner()) };
  }

  #group(): Node {
    const { cursor } = this;
    if (!'?*'.includes(cursor.next) || cursor.next === '')
      return this.flags.includes('n') ? anyOf(this.#inner()) : this.#capture();
    if (cursor.skip('?:')) return anyOf(this.#inner());
    if (cursor.skip('?>')) return { kind: 'atomic', body: anyOf(this.#inner()) };
    const look = cursor.take(/\?(<?)([=!])/y);
    if (look) return { kind: 'look', behind: look[1] === '<', negative: look[2] === '!', body: anyOf(this.#inner()) };
    const named = cursor.take(/\?P?<([A-Za-z_]\w*)>|\?'([A-Za-z_]\w*)'/y);
    if (named) return this.#capture(named[1] ?? named[2]);
    const reference = cursor.take(/\?P=(\w+)\)/y);
    if (reference) return this.#reference(reference[1] ?? '');
    if (cursor.skip('?(')) return this.#conditional();
    const change = cursor.take(/\?(\^?)([imsxnap]*)(?:-([imsxn]*))?([:)])/y);
    if (change) {
      const [, reset, on = '', off = '', end] = change;
      const flags = [...((reset ? '' : this.flags) + on)].filter((flag) => !off.includes(flag)).join('');
      if (end === ':') return anyOf(this.#inner(flags));
      this.flags = flags;
      return EMPTY;
    }
    const what = UNTRANSLATABLE.find(([pattern]) => cursor.take(pattern))?.[1] ?? 'this kind of group';
    throw cursor.error(`${what} cannot be translated`);
  }

  #conditional(): Node {
    const { cursor } = this;
    const target = cursor
      .take(/(\d+)\)|<(\w+)>\)|'(\w+)'\)/y)
      ?.slice(1)
      .find(Boolean);
    const test = target ? this.#groupNumber(target) : cursor.next === '?' ? this.#group() : undefined;
    if (typeof test !== 'number' && test?.kind !== 'look') throw cursor.error('this condition cannot be translated');
    const [yes = EMPTY, no = EMPTY, extra] = this.#inner();
    if (extra) throw cursor.error('a condition has more than two branches');
    if (typeof test === 'number') return { kind: 'ifSet', group: test, yes, no };
    return { kind: 'choice', options: [sequence(test, yes), sequence({ ...test, negative: !test.negative }, no)] };
  }
}

function anyOf(options: Node[]): Node {
  return options.length === 1 ? (options[0] ?? EMPTY) : { kind: 'choice', options };
}

export function parseRegex(source: Bytes, flags: string): Tree {
  const cursor = new Cursor(source);
  const parser = new PatternParser(cursor, flags);
  const root = anyOf(parser.options());
  if (cursor.next !== '') throw cursor.error('a ) has no (');
  return { root, names: parser.names };
}

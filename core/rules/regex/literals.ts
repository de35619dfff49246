// Finds strings of which every match of a pattern must contain one, so that the pattern need not run on text
// that has none. The strings are in folded case.

import type { Bytes } from '../../message/bytes.ts';
import type { Node } from './syntax.ts';

const MAX_SPELLINGS = 24;
const MAX_SET = 4;
/** Longer literals filter no better, and make the automaton larger. */
const MAX_LENGTH = 10;

type Strings = readonly Bytes[];

interface Known {
  /** Everything that the node can match, if that is a short list. */
  readonly exact?: Strings;
  /** Each match contains one of these. */
  readonly required?: Strings;
}

const NOTHING: Known = {};
const ZERO_WIDTH: Known = { exact: [''] };

/** Roughly how often one of the strings turns up by chance. Spaces and the commonest letters narrow it least. */
function chance(strings: Strings | undefined): number {
  if (!strings) return Infinity;
  let total = 0;
  for (const string of strings) {
    let odds = 1;
    for (const character of string.slice(0, MAX_LENGTH)) odds *= ' etaoinsr\n'.includes(character) ? 0.2 : 0.06;
    total += odds;
  }
  return total;
}

function rarer(a: Strings | undefined, b: Strings | undefined): Strings | undefined {
  return chance(b) < chance(a) ? b : a;
}

function product(heads: Strings, tails: Strings): Strings {
  return heads.flatMap((head) => tails.map((tail) => head + tail));
}

function ofSequence(items: readonly Known[]): Known {
  let required: Strings | undefined;
  let run: Strings = [''];
  let whole = true;
  for (const { exact, required: inner } of items) {
    if (exact && run.length * exact.length <= MAX_SPELLINGS) {
      run = product(run, exact);
    } else {
      required = rarer(rarer(required, run), inner);
      run = exact ?? [''];
      whole = false;
    }
  }
  return whole ? { exact: run } : { required: rarer(required, run) };
}

function ofChoice(options: readonly Known[]): Known {
  const exact = options.every((option) => option.exact) ? options.flatMap((option) => option.exact ?? []) : undefined;
  if (exact && exact.length <= MAX_SPELLINGS) return { exact };
  return { required: options.flatMap((option) => option.exact ?? option.required ?? ['']) };
}

function analyse(node: Node): Known {
  switch (node.kind) {
    case 'set': {
      const small = node.set.bytes.length <= 2 * MAX_SET && node.set.folded.length <= MAX_SET;
      return small ? { exact: node.set.folded.map((byte) => String.fromCharCode(byte)) } : NOTHING;
    }
    case 'anchor':
    case 'look':
      return ZERO_WIDTH;
    case 'capture':
    case 'atomic':
      return analyse(node.body);
    case 'sequence':
      return ofSequence(node.items.map(analyse));
    case 'choice':
      return ofChoice(node.options.map(analyse));
    case 'repeat': {
      const body = analyse(node.body);
      if (node.min === 0) return node.max === 1 && body.exact ? { exact: ['', ...body.exact] } : NOTHING;
      const times = Math.min(node.min, MAX_LENGTH);
      const least = ofSequence(Array.from({ length: times }, () => body));
      return times === node.max ? least : { required: least.exact ?? least.required };
    }
    default:
      return NOTHING;
  }
}

/** Undefined if nothing rare enough is sure to be in a match. */
export function requiredLiterals(root: Node): Strings | undefined {
  const { exact, required } = analyse(root);
  const strings = exact ?? required;
  return strings && chance(strings) < 0.15
    ? [...new Set(strings.map((string) => string.slice(0, MAX_LENGTH)))]
    : undefined;
}

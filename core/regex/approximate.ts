// Rules against obfuscation spell each letter as dozens of UTF-8 look-alikes, and grow to hundreds of kilobytes.
// V8 takes long to compile those, and once it holds 16 MB of code it stops optimising every later pattern too.
// A sketch merges the look-alikes: a fine one those of each length, a rough one all. On ASCII text either matches
// exactly as the pattern does; on other text it matches wherever the pattern does, and in some places more.

import { ByteSet } from './syntax/byte-set.ts';
import type { Node } from './syntax/tree.ts';

/** For each byte of a fixed-length piece of non-ASCII text, what it may be. Undefined for any other node. */
function shapeOf(node: Node): (readonly number[])[] | undefined {
  if (node.kind === 'set') return (node.set.bytes[0] ?? 0) >= 0x80 ? [node.set.bytes] : undefined;
  if (node.kind !== 'sequence' && node.kind !== 'choice') return undefined;
  const shapes: (readonly number[])[][] = [];
  for (const child of node.kind === 'sequence' ? node.items : node.options) {
    const shape = shapeOf(child);
    if (!shape || (node.kind === 'choice' && shape.length !== (shapes[0] ?? shape).length)) return undefined;
    shapes.push(shape);
  }
  return shapes.length === 0 ? undefined : node.kind === 'sequence' ? shapes.flat() : overlay(shapes);
}

function overlay(shapes: readonly (readonly (readonly number[])[])[]): number[][] {
  return (shapes[0] ?? []).map((_, at) => shapes.flatMap((shape) => shape[at] ?? []));
}

const setOf = (bytes: readonly number[]): Node => ({ kind: 'set', set: new ByteSet(bytes) });

/** A letter and its look-alikes as a first byte and some more, which leaves V8 no choice to write code for. */
function roughLetter(options: readonly Node[]): Node | undefined {
  const shapes = options.map((option) => (option.kind === 'set' ? [option.set.bytes] : shapeOf(option)));
  if (!shapes.every((shape) => shape !== undefined)) return undefined;
  const max = shapes.reduce((most, { length }) => Math.max(most, length), 0) - 1;
  const more: Node = {
    kind: 'repeat',
    body: setOf(shapes.flatMap((shape) => shape.slice(1).flat())),
    min: 0,
    max,
    lazy: false,
  };
  return { kind: 'sequence', items: [setOf(shapes.flatMap((shape) => shape[0] ?? [])), more] };
}

function approximateChoice(options: readonly Node[], rough: boolean): Node {
  const kept: Node[] = [];
  const byLength = new Map<number, (readonly number[])[][]>();
  for (const option of options) {
    const shape = shapeOf(option);
    if (!shape) kept.push(approximate(option, rough));
    else if (byLength.has(shape.length)) byLength.get(shape.length)?.push(shape);
    else byLength.set(shape.length, [shape]);
  }
  for (const shapes of byLength.values()) kept.push({ kind: 'sequence', items: overlay(shapes).map(setOf) });
  return (rough && byLength.size > 0 && roughLetter(kept)) || { kind: 'choice', options: kept };
}

export function approximate(node: Node, rough: boolean): Node {
  switch (node.kind) {
    case 'choice':
      return approximateChoice(node.options, rough);
    case 'sequence':
      return { ...node, items: node.items.map((item) => approximate(item, rough)) };
    case 'repeat':
    case 'capture':
      return { ...node, body: approximate(node.body, rough) };
    // Inside a lookaround or an atomic group, matching more could make the whole match less.
    default:
      return node;
  }
}

// Smaller approximations of huge patterns. Rules against obfuscation spell each letter as dozens of UTF-8 look-alikes,
// and grow to hundreds of kilobytes. V8 is slow to compile those, and once it holds 16 MB of regex code it stops
// optimising every later pattern too.
//
// An approximation merges a letter's look-alikes: the fine one merges those of equal length, and the rough one all. On
// ASCII text both match exactly as the pattern does. On other text they match wherever it does, and in more places.

import { ByteSet } from './syntax/byte-set.ts';
import type { Node } from './syntax/tree.ts';

/** If a node matches only non-ASCII text of a fixed length, the bytes allowed at each position. Otherwise undefined. */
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

/**
 * Merges a letter and its look-alikes into a class for the first byte and a repeated class for the rest, so that V8 has
 * no alternation to compile.
 */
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
    // Lookarounds and atomic groups stay exact: if they matched more, the whole pattern could match less.
    default:
      return node;
  }
}

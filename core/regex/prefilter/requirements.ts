// Derives from a pattern's tree the requirements that the prefilter tests: simple things that every match contains.
// They generalise the required literals that other regex engines extract.
//
// A chain is a sequence of steps. Each step is one byte out of a class, followed by any number of bytes out of another.
// For `v\W{0,3}[i1]a+g` the steps are: v, then non-word bytes; i or 1; a, then more a's; g. A requirement is a list of
// chains, and a text meets it by containing any one of them.
//
// Every transformation here may only widen what is matched, since the pattern is not run on a text that fails one of
// its requirements.

import { ANY_BYTE, ByteSet } from '../syntax/byte-set.ts';
import type { Node } from '../syntax/tree.ts';
import { ByteClass } from './byte-class.ts';

/**
 * A chain encoded as a string of classes: each step's byte, and between steps the bytes that may repeat. A class is one
 * character for its number of ranges, then the first and last byte of each range.
 */
export type Chain = string;
export type Requirement = readonly Chain[];

/** A chain takes one bit for each step and a start bit, and must fit in a 64-bit lane. */
const MAX_STEPS = 63;
const MAX_REQUIRED = 3;
const MAX_CHAINS = 400;
/**
 * The cost of a chain that occurs at every byte, and so filters nothing, in units of one more step in the prefilter.
 */
const COST_OF_PASSING = 1e6;
/**
 * Chances of occurring at a given byte. A requirement likelier than `COMMON` is dropped, and no more are added once
 * those chosen are together rarer than `RARE`.
 */
const [COMMON, RARE] = [0.1, 1e-4];

interface Step {
  readonly byte: ByteClass;
  readonly more: ByteClass;
}

/** An over-approximation of a node, covering its whole match: any number of `lead` bytes, then the steps. */
interface Shape {
  readonly lead: ByteClass;
  readonly steps: readonly Step[];
}

interface Outline {
  readonly shape: Shape;
  /**
   * Finer approximations. Each cover is a list of shapes, and every match of the node matches one shape in the list.
   */
  readonly covers: readonly (readonly Shape[])[];
}

const NONE = ByteClass.of(new ByteSet([]));
const run = (lead: ByteClass): Shape => ({ lead, steps: [] });
const plain = (shape: Shape): Outline => ({ shape, covers: [] });

function bytesIn({ lead, steps }: Shape, from = 0): ByteClass {
  let all = from === 0 ? lead : NONE;
  for (let at = from; at < steps.length; at++) all = all.or((steps[at] as Step).byte).or((steps[at] as Step).more);
  return all;
}

function inRow(shapes: readonly Shape[]): Shape {
  let lead = NONE;
  const steps: Step[] = [];
  for (const shape of shapes) {
    const isFull = steps.length >= 2 * MAX_STEPS;
    const between = isFull ? bytesIn(shape) : shape.lead;
    const last = steps.at(-1);
    if (!last) lead = lead.or(between);
    else if (between !== NONE) steps[steps.length - 1] = { byte: last.byte, more: last.more.or(between) };
    if (!isFull) steps.push(...shape.steps);
  }
  return { lead, steps };
}

/**
 * The union of shapes, as one shape. It has as many steps as the shortest; the others' extra steps become a final run.
 */
function overlay(shapes: readonly Shape[]): Shape {
  const length = shapes.reduce((least, { steps }) => Math.min(least, steps.length), Infinity);
  const all = (pick: (shape: Shape) => ByteClass): ByteClass =>
    shapes.reduce((sum, shape) => sum.or(pick(shape)), NONE);
  const steps = Array.from({ length }, (_, at) => ({
    byte: all((shape) => (shape.steps[at] as Step).byte),
    more: all((shape) => (shape.steps[at] as Step).more),
  }));
  return inRow([{ lead: all(({ lead }) => lead), steps }, run(all((shape) => bytesIn(shape, length)))]);
}

interface Window {
  readonly from: number;
  readonly to: number;
  readonly chance: number;
  readonly cost: number;
}

const windows = new WeakMap<Shape, Window>();

/** The consecutive steps of a shape that cost least to search for, weighing their rarity against their number. */
function windowOf(shape: Shape): Window {
  let best = windows.get(shape);
  if (best) return best;
  best = { from: 0, to: 0, chance: 1, cost: COST_OF_PASSING };
  const { steps } = shape;
  for (let from = 0; from < steps.length; from++) {
    let chance = 1;
    for (let at = from; at < steps.length && at - from < Math.min(MAX_STEPS, best.cost); at++) {
      const { byte, more } = steps[at] as Step;
      chance *= byte.chance;
      const cost = chance * COST_OF_PASSING + (at - from + 2);
      if (cost < best.cost) best = { from, to: at + 1, chance, cost };
      chance *= more.stretch;
    }
  }
  windows.set(shape, best);
  return best;
}

const totalOf = (cover: readonly Shape[], what: 'chance' | 'cost'): number =>
  cover.reduce((sum, shape) => sum + windowOf(shape)[what], 0);

/** The cheapest few covers of an outline, counting its single shape as one candidate. */
function bestCovers({ shape, covers }: Outline): (readonly Shape[])[] {
  return [[shape], ...covers]
    .filter(({ length }) => length <= MAX_CHAINS)
    .map((cover) => ({ cover, cost: totalOf(cover, 'cost') }))
    .sort((a, b) => a.cost - b.cost)
    .slice(0, MAX_REQUIRED)
    .map(({ cover }) => cover);
}

function ofSequence(items: readonly Outline[]): Outline {
  const shapes = items.map(({ shape }) => shape);
  const covers = items.flatMap(({ covers: inner }, at) => {
    if (inner.length === 0) return [];
    const [before, after] = [inRow(shapes.slice(0, at)), inRow(shapes.slice(at + 1))];
    return inner.map((cover) => cover.map((shape) => inRow([before, shape, after])));
  });
  const shape = inRow(shapes);
  return { shape, covers: covers.length > MAX_REQUIRED ? bestCovers({ shape, covers }) : covers };
}

/**
 * Whether an alternation is one letter and its look-alikes. Those differ only in rare bytes, so one merged shape
 * filters as well as a chain for each.
 */
function isLetter(shape: Shape, options: readonly Outline[]): boolean {
  const [step, second] = shape.steps;
  return (
    !second &&
    step !== undefined &&
    options.some((option) => option.shape.steps.length === 1) &&
    step.more.stretch < 1.1 &&
    step.byte.chance <
      2 *
        options.reduce(
          (sum, { shape: { steps } }) => sum + (steps.length === 1 ? (steps[0] as Step).byte.chance : 0),
          0,
        )
  );
}

function ofChoice(options: readonly Outline[]): Outline {
  const shape = overlay(options.map((option) => option.shape));
  if (isLetter(shape, options) || options.some((option) => option.shape.steps.length + option.covers.length === 0))
    return plain(shape);
  const ranked = options.map(bestCovers);
  const depth = ranked.reduce((most, { length }) => Math.max(most, length), 0);
  const covers = Array.from({ length: depth }, (_, rank) => ranked.flatMap((each) => each[rank] ?? each[0] ?? []));
  return { shape, covers };
}

function outlineOf(node: Node): Outline {
  switch (node.kind) {
    case 'set':
      return plain({ lead: NONE, steps: [{ byte: ByteClass.of(node.set), more: NONE }] });
    case 'anchor':
    case 'look':
      return plain(run(NONE));
    case 'reference':
      return plain(run(ByteClass.of(ANY_BYTE)));
    case 'capture':
    case 'atomic':
      return outlineOf(node.body);
    case 'sequence':
      return ofSequence(node.items.map(outlineOf));
    case 'choice':
      return ofChoice(node.options.map(outlineOf));
    case 'ifSet':
      return ofChoice([outlineOf(node.yes), outlineOf(node.no)]);
    case 'repeat': {
      const body = outlineOf(node.body);
      const times = Math.min(node.min, MAX_STEPS);
      const rounds = Array.from({ length: times }, (_, round) => (round === 0 ? body : plain(body.shape)));
      return ofSequence(times === node.max ? rounds : [...rounds, plain(run(bytesIn(body.shape)))]);
    }
  }
}

function chainOf(shape: Shape): Chain {
  const { from, to } = windowOf(shape);
  return shape.steps
    .slice(from, to)
    .flatMap(({ byte, more }) => [byte.ranges, more.ranges])
    .slice(0, -1)
    .map((ranges) => String.fromCharCode(ranges.length / 2) + ranges)
    .join('');
}

/** Returns no requirements if nothing rare enough is certain to occur in a match. */
export function requirementsOf(root: Node): Requirement[] {
  const requirements = new Map<string, Requirement>();
  let passing = 1;
  for (const cover of bestCovers(outlineOf(root))) {
    const chance = totalOf(cover, 'chance');
    if (chance > COMMON || passing < RARE) continue;
    const requirement = [...new Set(cover.map(chainOf))];
    requirements.set(JSON.stringify(requirement), requirement);
    // The factor allows for requirements being tested on whole lines, and for their not being independent.
    passing = requirements.size === 1 ? chance : passing * Math.min(1, 300 * chance);
  }
  return [...requirements.values()];
}

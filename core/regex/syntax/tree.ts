// A Perl pattern as a tree, with its flags already applied.

import type { ByteSet } from './byte-set.ts';

export type Anchor = 'start' | 'end' | 'endOrFinalNewline' | 'lineStart' | 'lineEnd' | 'boundary' | 'notBoundary';

export type Node =
  | { readonly kind: 'set'; readonly set: ByteSet }
  | { readonly kind: 'anchor'; readonly anchor: Anchor }
  | { readonly kind: 'sequence'; readonly items: readonly Node[] }
  | { readonly kind: 'choice'; readonly options: readonly Node[] }
  | { readonly kind: 'repeat'; readonly body: Node; readonly min: number; readonly max: number; readonly lazy: boolean }
  | { readonly kind: 'capture'; readonly body: Node; readonly group: number }
  | { readonly kind: 'atomic'; readonly body: Node }
  | { readonly kind: 'look'; readonly body: Node; readonly behind: boolean; readonly negative: boolean }
  | { readonly kind: 'reference'; readonly group: number; readonly caseless: boolean }
  /** `(?(1)yes|no)`. */
  | { readonly kind: 'ifSet'; readonly group: number; readonly yes: Node; readonly no: Node };

export interface Tree {
  readonly root: Node;
  /** The name of each named group, by its number. */
  readonly names: ReadonlyMap<number, string>;
}

export const EMPTY: Node = { kind: 'sequence', items: [] };

function childrenOf(node: Node): readonly Node[] {
  if (node.kind === 'sequence') return node.items;
  if (node.kind === 'choice') return node.options;
  if (node.kind === 'ifSet') return [node.yes, node.no];
  return 'body' in node ? [node.body] : [];
}

export function visit(node: Node, visitor: (node: Node) => void): void {
  visitor(node);
  for (const child of childrenOf(node)) visit(child, visitor);
}

export function countNodes(root: Node, matches: (node: Node) => boolean): number {
  return childrenOf(root).reduce((sum, child) => sum + countNodes(child, matches), Number(matches(root)));
}

/** The anchor that the pattern starts with, if it is not inside an alternation or a capture. */
export function firstAnchor(root: Node): Anchor | undefined {
  const first = root.kind === 'sequence' ? root.items[0] : root;
  return first?.kind === 'anchor' ? first.anchor : undefined;
}

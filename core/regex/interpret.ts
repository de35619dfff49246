// A backtracking matcher that walks the pattern's tree. It is slow, and serves only the few patterns that JavaScript
// would match differently from Perl. Those have a condition on a group, a back-reference to a group that may be unset,
// a back-reference that ignores case while other parts do not, a capture inside a lookbehind, or an atomic group around
// a repeat that can match the empty string.

import type { Bytes } from '../text/bytes.ts';
import { foldCase } from './syntax/byte-set.ts';
import { type Anchor, firstAnchor, type Node } from './syntax/tree.ts';

export interface Match {
  readonly start: number;
  readonly end: number;
  readonly groups: readonly (Bytes | undefined)[];
}

/** A continuation: whether the rest of the pattern matches from offset `at`. */
type Rest = (at: number) => boolean;

const ANCHORS: Readonly<Record<Anchor, (text: Bytes, at: number) => boolean>> = {
  start: (_text, at) => at === 0,
  end: (text, at) => at === text.length,
  endOrFinalNewline: (text, at) => at === text.length || (at === text.length - 1 && text[at] === '\n'),
  lineStart: (text, at) => at === 0 || (text[at - 1] === '\n' && at < text.length),
  lineEnd: (text, at) => at === text.length || text[at] === '\n',
  boundary: (text, at) => /\w/.test(text.charAt(at - 1)) !== /\w/.test(text.charAt(at)),
  notBoundary: (text, at) => !ANCHORS.boundary(text, at),
};

/** Perl's own limit. */
const MAX_LOOKBEHIND = 255;

class Walk {
  groups: (Bytes | undefined)[] = [];

  constructor(readonly text: Bytes) {}

  match(node: Node, at: number, rest: Rest): boolean {
    const { text } = this;
    switch (node.kind) {
      case 'set':
        return node.set.has(text.charCodeAt(at)) && rest(at + 1);
      case 'anchor':
        return ANCHORS[node.anchor](text, at) && rest(at);
      case 'sequence':
        return this.#sequence(node.items, 0, at, rest);
      case 'choice':
        return node.options.some((option) => this.match(option, at, rest));
      case 'ifSet':
        return this.match(this.groups[node.group] === undefined ? node.no : node.yes, at, rest);
      case 'repeat':
        return node.body.kind === 'set' ? this.#run(node, at, rest) : this.#repeat(node, 0, at, rest);
      case 'capture':
        return this.match(node.body, at, (end) =>
          this.#undoable(() => {
            this.groups[node.group] = text.slice(at, end);
            return rest(end);
          }),
        );
      case 'atomic': {
        let end = at;
        const stop: Rest = (reached) => {
          end = reached;
          return true;
        };
        return this.#undoable(() => this.match(node.body, at, stop) && rest(end));
      }
      case 'look':
        return this.#undoable(() => this.#sees(node, at) !== node.negative && rest(at));
      case 'reference': {
        const wanted = this.groups[node.group];
        if (wanted === undefined || at + wanted.length > text.length) return false;
        const fold = node.caseless ? foldCase : Number;
        for (let i = 0; i < wanted.length; i++)
          if (fold(wanted.charCodeAt(i)) !== fold(text.charCodeAt(at + i))) return false;
        return rest(at + wanted.length);
      }
    }
  }

  #undoable(attempt: () => boolean): boolean {
    const before = [...this.groups];
    if (attempt()) return true;
    this.groups = before;
    return false;
  }

  #sequence(items: readonly Node[], index: number, at: number, rest: Rest): boolean {
    const item = items[index];
    return item ? this.match(item, at, (next) => this.#sequence(items, index + 1, next, rest)) : rest(at);
  }

  #sees({ body, behind }: Extract<Node, { kind: 'look' }>, at: number): boolean {
    if (!behind) return this.match(body, at, () => true);
    for (let from = Math.max(0, at - MAX_LOOKBEHIND); from <= at; from++)
      if (this.match(body, from, (end) => end === at)) return true;
    return false;
  }

  /** A repeat of single bytes needs no recursion, however long it is. */
  #run({ body, min, max, lazy }: Extract<Node, { kind: 'repeat' }>, at: number, rest: Rest): boolean {
    let most = 0;
    while (most < max && body.kind === 'set' && body.set.has(this.text.charCodeAt(at + most))) most++;
    for (let step = 0; step <= most - min; step++) if (rest(at + (lazy ? min + step : most - step))) return true;
    return false;
  }

  #repeat(node: Extract<Node, { kind: 'repeat' }>, count: number, at: number, rest: Rest): boolean {
    const again = (): boolean =>
      count < node.max &&
      this.match(node.body, at, (next) =>
        next === at && count >= node.min ? rest(next) : this.#repeat(node, count + 1, next, rest),
      );
    if (count < node.min) return again();
    return node.lazy ? rest(at) || again() : again() || rest(at);
  }
}

export function interpret(root: Node, text: Bytes, from: number): Match | undefined {
  const walk = new Walk(text);
  let found: Match | undefined;
  const lastStart = firstAnchor(root) === 'start' ? 0 : text.length;
  for (let start = from; start <= lastStart && !found; start++) {
    walk.match(root, start, (end) => {
      found = { start, end, groups: walk.groups };
      return true;
    });
  }
  return found;
}

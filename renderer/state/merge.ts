import { diff3Merge } from 'node-diff3';

const linesOf = (text: string): string[] => (text === '' ? [] : text.replace(/\n$/, '').split('\n'));

/**
 * Both people's changes to `base`. Where they changed the same lines, no new line of either is dropped, and `mine`
 * come last, which in a configuration is what counts. A line that one of them removed stays removed.
 */
export function merge(base: string, mine: string, theirs: string): string {
  const lines = diff3Merge(linesOf(mine), linesOf(base), linesOf(theirs)).flatMap(({ ok, conflict }) => {
    if (!conflict) return ok ?? [];
    const [old, ofMine, ofTheirs] = [conflict.o, conflict.a, conflict.b].map((part) => new Set(part));
    return [
      ...conflict.b.filter((line) => !old?.has(line) && !ofMine?.has(line)),
      ...conflict.a.filter((line) => !old?.has(line) || ofTheirs?.has(line)),
    ];
  });
  return lines.map((line) => `${line}\n`).join('');
}

/**
 * The edit distance between two words, where a swap is one edit. Returns `limit` once it is sure to be at least that.
 */
function distance(a: string, b: string, limit: number): number {
  let twoAbove: number[] = [];
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        (above[j] ?? 0) + 1,
        (row[j - 1] ?? 0) + 1,
        (above[j - 1] ?? 0) + (a[i - 1] === b[j - 1] ? 0 : 1),
        swapped ? (twoAbove[j - 2] ?? 0) + 1 : Infinity,
      );
    }
    if (row.every((edits) => edits > limit)) return limit;
    [twoAbove, above] = [above, row];
  }
  return above[b.length] ?? 0;
}

/** `; did you mean "…"?` for the nearest candidate, or nothing if none is near. */
export function didYouMean(typed: string, candidates: Iterable<string>): string {
  let best = '';
  let limit = Math.min(3, Math.ceil(typed.length / 4)) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - typed.length) >= limit) continue;
    const edits = distance(typed.toLowerCase(), candidate.toLowerCase(), limit);
    if (edits < limit) [best, limit] = [candidate, edits];
  }
  return best === '' ? '' : `; did you mean "${best}"?`;
}

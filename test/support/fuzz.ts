import fc from 'fast-check';

/** Up to `most` of these pieces, in any order. */
export const soup = (pieces: readonly string[], most: number, glue = '') =>
  fc.array(fc.constantFrom(...pieces), { maxLength: most, size: 'max' }).map((chosen) => chosen.join(glue));

/** Good text with a few stretches cut out, doubled, or replaced by pieces. */
export function damaged(good: fc.Arbitrary<string>, pieces: readonly string[]) {
  const edit = fc.tuple(fc.noBias(fc.nat(9999)), fc.nat(6), fc.option(soup(pieces, 2)));
  return fc.tuple(good, fc.array(edit, { maxLength: 5 })).map(([start, edits]) =>
    edits.reduce((text, [place, length, by]) => {
      const at = place % (text.length + 1);
      return text.slice(0, at) + (by ?? text.slice(at, at + length).repeat(2)) + text.slice(at + length);
    }, start),
  );
}

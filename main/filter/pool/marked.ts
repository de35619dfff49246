/**
 * A message with its markup: `head`, then the last `kept` bytes of the original.
 * So the copies for a hundred recipients share one body.
 */
export interface Marked {
  readonly head: Uint8Array;
  readonly kept: number;
}

export function toMarked(marked: Buffer, original: Uint8Array, bodyLength: number): Marked {
  const start = marked.length - bodyLength;
  const kept =
    start >= 0 && marked.subarray(start).equals(original.subarray(original.length - bodyLength)) ? bodyLength : 0;
  // A copy, since a view would carry all of the buffer behind it to the other thread.
  return { head: new Uint8Array(marked.subarray(0, marked.length - kept)), kept };
}

export function markedBytes({ head, kept }: Marked, original: Uint8Array): Buffer {
  return Buffer.concat([head, original.subarray(original.length - kept)]);
}

export function sameMarkup(a: Marked, b: Marked): boolean {
  return a.kept === b.kept && Buffer.compare(a.head, b.head) === 0;
}

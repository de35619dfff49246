/**
 * A marked-up message, as `head` followed by the last `kept` bytes of the original. This lets the copies for a hundred
 * recipients share one body.
 */
export interface Marked {
  readonly head: Uint8Array;
  readonly kept: number;
}

export function toMarked(marked: Buffer, original: Uint8Array, bodyLength: number): Marked {
  const start = marked.length - bodyLength;
  const kept =
    start >= 0 && marked.subarray(start).equals(original.subarray(original.length - bodyLength)) ? bodyLength : 0;
  // The head is copied, since posting a view would clone the whole buffer behind it to the other thread.
  return { head: new Uint8Array(marked.subarray(0, marked.length - kept)), kept };
}

export function markedBytes({ head, kept }: Marked, original: Uint8Array): Buffer {
  return Buffer.concat([head, original.subarray(original.length - kept)]);
}

export function sameMarkup(a: Marked, b: Marked): boolean {
  return a.kept === b.kept && Buffer.compare(a.head, b.head) === 0;
}

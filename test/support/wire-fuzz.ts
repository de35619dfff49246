import fc from 'fast-check';

/** `FUZZ=50` runs fifty times as many cases; `SEED` chooses others. */
export const runs = (usual: number) => ({ numRuns: usual * Number(process.env.FUZZ ?? 1) });

const byte = fc.integer({ min: 0, max: 255 }).map((code) => String.fromCharCode(code));

/** Byte strings, mostly made of a protocol's own `words`. */
export function soupOf(words: string[], maxLength = 12) {
  const word = fc.oneof({ weight: 8, arbitrary: fc.constantFrom(...words) }, { weight: 1, arbitrary: byte });
  return fc.array(word, { maxLength, size: 'max' }).map((parts) => parts.join(''));
}

/** One of `samples`: as it is, or with a stretch replaced by `noise`. */
export function damaged(samples: string[], noise: fc.Arbitrary<string>) {
  const sample = fc.constantFrom(...samples);
  const edited = fc.tuple(sample, fc.nat(), fc.nat(4), noise).map(([text, place, length, instead]) => {
    const at = place % (text.length + 1);
    return text.slice(0, at) + instead + text.slice(at + length);
  });
  return fc.oneof(sample, edited);
}

/** The sizes of the packets that a stream arrives in, used in turn. */
export const packetSizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 7 }), fc.integer({ min: 1, max: 5000 })), {
  minLength: 1,
});

export function inPackets(bytes: string, sizes: number[]): Buffer[] {
  const packets: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += packets[packets.length - 1].length)
    packets.push(Buffer.from(bytes.slice(at, at + sizes[packets.length % sizes.length]), 'latin1'));
  return packets;
}

// The stored format of a message's features: a version byte, then for each view the number of indexes and the
// differences between the sorted indexes, all as LEB128 varints. A message takes about 5 KB.
// In version 2 the lesson's context follows, as JSON.

import { type Features, VIEWS } from './features.ts';
import type { LessonContext } from './lesson.ts';

export function packFeatures(features: Features, context?: LessonContext): Uint8Array {
  const bytes = Buffer.allocUnsafe(features.reduce((size, { length }) => size + 3 * (length + 1), 1));
  bytes[0] = context ? 2 : 1;
  let length = 1;
  const write = (value: number): void => {
    let rest = value;
    for (; rest >= 128; rest >>>= 7) bytes[length++] = (rest & 127) | 128;
    bytes[length++] = rest;
  };
  for (const view of features) {
    write(view.length);
    let previous = 0;
    for (const index of view.toSorted()) {
      write(index - previous);
      previous = index;
    }
  }
  return new Uint8Array(
    Buffer.concat([bytes.subarray(0, length), Buffer.from(context ? JSON.stringify(context) : '')]),
  );
}

function contextIn(json: Uint8Array): LessonContext | undefined {
  try {
    const context = JSON.parse(Buffer.from(json).toString());
    return Array.isArray(context.hits) ? context : undefined;
  } catch {
    return undefined;
  }
}

/** Returns undefined if the bytes are damaged, or were written in a later version of the format. */
export function unpackLesson(bytes: Uint8Array): { features: Features; context?: LessonContext } | undefined {
  let at = 1;
  const read = (): number => {
    let value = 0;
    for (let shift = 0; shift < 28; shift += 7) {
      const byte = bytes[at++] ?? 0;
      value |= (byte & 127) << shift;
      if (byte < 128) break;
    }
    return value;
  };
  const features: Uint32Array[] = [];
  for (const { bits, limit } of VIEWS) {
    const count = read();
    if (count > limit) return undefined;
    const view = new Uint32Array(count);
    let index = 0;
    for (let position = 0; position < count; position++) view[position] = index += read();
    if (index >= 2 ** bits) return undefined;
    features.push(view);
  }
  if (bytes[0] === 1) return at === bytes.length ? { features } : undefined;
  const context = bytes[0] === 2 ? contextIn(bytes.subarray(at)) : undefined;
  return context && { features, context };
}

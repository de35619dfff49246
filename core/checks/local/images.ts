// Checks on attached GIF, PNG and JPEG images. Only their headers are read.

import { oneOf } from '../../config/values.ts';
import { barePattern } from '../../regex/pattern.ts';
import type { Plugin } from '../../rules/check.ts';
import { numberAt, rangeAt, required } from '../../rules/check-arguments.ts';
import { type Scan, view } from '../../scan/scan.ts';
import { type Bytes, toBytes } from '../../text/bytes.ts';
import { bodyLines, rawBodyChunks } from '../../views/body.ts';

interface Size {
  readonly width: number;
  readonly height: number;
}

const bigEndian = (data: Bytes, at: number): number => data.charCodeAt(at) * 256 + data.charCodeAt(at + 1);
const littleEndian = (data: Bytes, at: number): number => data.charCodeAt(at) + data.charCodeAt(at + 1) * 256;

function jpegSize(data: Bytes): Size | undefined {
  for (let at = 2; data[at] === '\xff'; at += 2 + bigEndian(data, at + 2)) {
    // ITU-T T.81 table B.1: the start-of-frame markers.
    if (/[\xc0-\xc3\xc5-\xc7\xc9-\xcb\xcd-\xcf]/.test(data.charAt(at + 1)))
      return { height: bigEndian(data, at + 5), width: bigEndian(data, at + 7) };
  }
  return undefined;
}

function sizeOf(format: string, data: Bytes): Size | undefined {
  if (format === 'gif')
    return data.startsWith('GIF8') ? { width: littleEndian(data, 6), height: littleEndian(data, 8) } : undefined;
  if (format === 'png')
    return data.startsWith('\x89PNG') ? { width: bigEndian(data, 18), height: bigEndian(data, 22) } : undefined;
  return data.startsWith('\xff\xd8') ? jpegSize(data) : undefined;
}

const imagesOf = view(({ message }) =>
  message.leaves.flatMap((part) => {
    const format = /^image\/(gif|png|jpe?g)$/.exec(part.type)?.[1]?.replace('jpg', 'jpeg');
    return format && part.encoding === 'base64'
      ? [{ format, name: part.fileName ?? '', size: sizeOf(format, part.decoded) }]
      : [];
  }),
);

function ofFormat(args: readonly string[]): (scan: Scan) => (Size | undefined)[] {
  const wanted = oneOf('all', 'gif', 'png', 'jpeg').parse(required(args, 0, 'a format'));
  return (scan) =>
    imagesOf(scan)
      .filter(({ format }) => wanted === 'all' || format === wanted)
      .map(({ size }) => size);
}

const pixels = (sizes: readonly (Size | undefined)[]): number =>
  sizes.reduce((sum, size) => sum + (size ? size.width * size.height || 0 : 0), 0);

export const imagePlugin: Plugin = {
  name: 'ImageInfo',
  checks: {
    image_count(args) {
      const [images, inRange] = [ofFormat(args), rangeAt(args, 1, '[]')];
      return (scan) => inRange(images(scan).length);
    },
    pixel_coverage(args) {
      const [images, inRange] = [ofFormat(args), rangeAt(args, 1, '[]')];
      return (scan) => inRange(pixels(images(scan)));
    },
    image_to_text_ratio(args) {
      const [images, inRange] = [ofFormat(args), rangeAt(args, 1, '[]')];
      return (scan, { kind }) => {
        const area = pixels(images(scan));
        return area > 0 && inRange((kind === 'rawbody' ? rawBodyChunks : bodyLines)(scan).join('').length / area);
      };
    },
    image_size_exact(args) {
      const [images, height, width] = [ofFormat(args), numberAt(args, 1), numberAt(args, 2)];
      return (scan) => images(scan).some((size) => size?.height === height && size.width === width);
    },
    image_size_range(args) {
      const [images, minHeight, minWidth] = [ofFormat(args), numberAt(args, 1), numberAt(args, 2)];
      const [maxHeight, maxWidth] = [numberAt(args, 3, Infinity), numberAt(args, 4, Infinity)];
      return (scan) =>
        images(scan).some(
          (size) =>
            size &&
            size.height >= minHeight &&
            size.height <= maxHeight &&
            size.width >= minWidth &&
            size.width <= maxWidth,
        );
    },
    image_named(args) {
      const wanted = toBytes(required(args, 0, 'a file name'));
      return (scan) => imagesOf(scan).some(({ name }) => name === wanted);
    },
    image_name_regex(args) {
      const pattern = barePattern(required(args, 0, 'a pattern'));
      return (scan) => imagesOf(scan).some(({ name }) => pattern.test(name));
    },
  },
};

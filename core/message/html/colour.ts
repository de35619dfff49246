import names from 'color-name';

/** Red, green and blue, from 0 to 255. */
export type Colour = readonly [number, number, number];

export const WHITE: Colour = [255, 255, 255];
export const BLACK: Colour = [0, 0, 0];

function channel(text: string): number {
  return Math.min(255, Math.floor(Number.parseInt(text, 10) * (text.endsWith('%') ? 2.55 : 1) + 1e-6));
}

/** A name, `#rgb`, `#rrggbb` or `rgb()`; undefined for anything else. */
export function parseColour(typed: string): Colour | undefined {
  const text = typed.trim().toLowerCase();
  if (Object.hasOwn(names, text)) return names[text as keyof typeof names];
  const [, hex] = /^#?([\da-f]{3}|[\da-f]{6})$/.exec(text) ?? [];
  if (hex) {
    const value = Number.parseInt(hex.length === 3 ? hex.replace(/./g, '$&$&') : hex, 16);
    return [value >> 16, (value >> 8) & 255, value & 255];
  }
  const [, red, green, blue] = /^rgb\(\s*(\d+%?)\s*,\s*(\d+%?)\s*,\s*(\d+%?)\s*\)/.exec(text) ?? [];
  return red && green && blue ? [channel(red), channel(green), channel(blue)] : undefined;
}

/** Whether text in one colour cannot be read on the other. The weights are those of luminance in ITU-R BT.709. */
export function tooAlike(a: Colour, b: Colour): boolean {
  return Math.hypot(0.2126 * (a[0] - b[0]), 0.7152 * (a[1] - b[1]), 0.0722 * (a[2] - b[2])) / 0.7499 < 12;
}

import names from 'color-name';

/** Red, green and blue, from 0 to 255. */
export type Colour = readonly [number, number, number];

export const WHITE: Colour = [255, 255, 255];
export const BLACK: Colour = [0, 0, 0];

/** Browsers accept any number of hex digits: they split them into three parts, and read the start of each. */
function fromHex(digits: string): Colour {
  const full = digits.length === 3 ? digits.replace(/./g, '$&$&') : digits;
  const third = Math.max(1, Math.ceil(full.length / 3));
  const channel = (index: number): number =>
    Number.parseInt(full.padEnd(3 * third, '0').substr(index * third, Math.min(2, third)), 16);
  return [channel(0), channel(1), channel(2)];
}

/** A name, `#` and hex digits, `rgb()` or `rgba()`; undefined for anything else. */
export function parseColour(typed: string): Colour | undefined {
  if (/^#[\da-f]{6}$/i.test(typed)) {
    const value = Number.parseInt(typed.slice(1), 16);
    return [value >> 16, (value >> 8) & 255, value & 255];
  }
  const text = typed.trim().toLowerCase();
  if (Object.hasOwn(names, text)) return names[text as keyof typeof names];
  if (/^#+[\da-f]*$/.test(text)) return fromHex(text.replaceAll('#', ''));
  const [, red, green, blue] = /^rgba?\(\s*([\d.]+)%?[\s,]+([\d.]+)%?[\s,]+([\d.]+)/.exec(text) ?? [];
  const channel = (digits: string): number => Math.min(255, Number(digits));
  return red && green && blue ? [channel(red), channel(green), channel(blue)] : undefined;
}

/** Whether text in one colour cannot be read on the other. The weights are those of luminance in ITU-R BT.709. */
export function tooAlike(a: Colour, b: Colour): boolean {
  const red = 0.2126 * (a[0] - b[0]);
  const green = 0.7152 * (a[1] - b[1]);
  const blue = 0.0722 * (a[2] - b[2]);
  return red * red + green * green + blue * blue < 12 ** 2;
}

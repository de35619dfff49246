// What a `style` attribute does to whether text can be seen.

import { type Colour, parseColour } from '../message/html/colour.ts';

export interface Looks {
  /** The text colour (`ink`) and background colour (`paper`) are undefined if they are an image or cannot be parsed. */
  ink: Colour | undefined;
  paper: Colour | undefined;
  gone: boolean;
  tiny: boolean;
}

/** What one `style` attribute changes. A property that it does not set is null. */
export type InlineStyle = { readonly [Key in keyof Looks]: Looks[Key] | null };

const DECLARATION =
  /(?:^|;)\s*(color|font-size|display|background(?:-color|-image)?|(?:max-)?(?:height|width)|overflow|left|top|text-indent|margin-left|visibility|opacity)\s*:([^;]*)/g;

function pixels(length: string | undefined): number {
  const found = length === undefined ? null : /^(-?[\d.]+)\s*(px|pt|r?em|%)?/.exec(length);
  return found ? Number(found[1]) * (found[2] === '%' ? 0.16 : found[2]?.endsWith('em') ? 16 : 1) : Number.NaN;
}

export function readStyle(written: string): InlineStyle {
  const css = written.toLowerCase();
  const style = new Map<string, string>();
  for (let found = DECLARATION.exec(css); found; found = DECLARATION.exec(css))
    style.set(found[1] as string, (found[2] as string).replace('!important', '').trim());
  const size = (name: string): number => pixels(style.get(name));
  const clipped =
    style.get('overflow') === 'hidden' &&
    ['max-height', 'height', 'max-width', 'width'].some((name) => size(name) <= 2);
  const offScreen = ['left', 'top', 'text-indent', 'margin-left'].some((name) => size(name) <= -900);
  const isOff = style.get('display') === 'none' || style.get('visibility') === 'hidden' || size('opacity') < 0.1;
  const ink = style.get('color');
  const paper = style.get('background-color') ?? style.get('background') ?? style.get('background-image');
  return {
    ink: ink && ink !== 'inherit' && ink !== 'transparent' ? parseColour(ink) : null,
    paper: paper && !/^(?:transparent|none|inherit|initial|rgba\(.*,\s*0\))$/.test(paper) ? parseColour(paper) : null,
    gone: clipped || offScreen || isOff || null,
    tiny: ink === 'transparent' || (style.has('font-size') ? size('font-size') <= 3 : null),
  };
}

export function restyle(looks: Looks, { ink, paper, gone, tiny }: InlineStyle): void {
  if (ink !== null) looks.ink = ink;
  if (paper !== null) looks.paper = paper;
  if (gone !== null) looks.gone = gone;
  if (tiny !== null) looks.tiny = tiny;
}

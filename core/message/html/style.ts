// Follows colour, size and visibility through the few elements that old-style mail sets them on.

import { BLACK, type Colour, parseColour, tooAlike, WHITE } from './colour.ts';
import type { Attributes } from './tokens.ts';

interface Style {
  tag: string;
  /** Undefined where the colour could not be read. */
  foreground: Colour | undefined;
  background: Colour | undefined;
  /** As in `<font size>`. */
  size: number;
  hidden: boolean;
}

const MAX_DEPTH = 500;
const CELL = ['bgcolor', 'style'];
const STYLING = new Map([
  ['body', ['text', 'bgcolor']],
  ['font', ['color', 'size', 'style']],
  ['span', ['style']],
  ['a', ['style']],
  ['table', CELL],
  ['tr', CELL],
  ['td', CELL],
  ['th', CELL],
  ['marquee', CELL],
]);

export type Concealment = 'lowContrast' | 'invalidColour' | 'hidden';

export class StyleStack {
  largestSize = 3;
  smallestSize = 3;
  #baseSize = 3;
  #top: Style = { tag: '', foreground: BLACK, background: WHITE, size: 3, hidden: false };
  readonly #outer: Style[] = [];

  /** Why text written now would not be seen. */
  get concealment(): Concealment | undefined {
    const { foreground, background, size, hidden } = this.#top;
    if (!foreground || !background) return 'invalidColour';
    if (tooAlike(foreground, background)) return 'lowContrast';
    return hidden || size <= 1 ? 'hidden' : undefined;
  }

  open(tag: string, attributes: Attributes): void {
    if (tag === 'basefont') this.#baseSize = Number.parseInt(attributes.get('size') ?? '', 10) || this.#baseSize;
    const allowed = STYLING.get(tag);
    if (!allowed) return;
    // A new row or cell ends the one before.
    if (tag === 'tr' || tag === 'td' || tag === 'th') this.#closeInTable(tag);
    if (this.#outer.length >= MAX_DEPTH) return;
    const style = { ...this.#top, tag };
    for (const name of allowed) {
      const value = attributes.get(name);
      if (value !== undefined) this.#apply(style, name, value);
    }
    this.largestSize = Math.max(this.largestSize, style.size);
    this.smallestSize = Math.min(this.smallestSize, style.size);
    this.#outer.push(this.#top);
    this.#top = style;
  }

  close(tag: string): void {
    if (
      tag === 'body' ||
      !STYLING.has(tag) ||
      (this.#top.tag !== tag && !this.#outer.some((style) => style.tag === tag))
    )
      return;
    while (this.#pop() !== tag);
  }

  #pop(): string {
    const { tag } = this.#top;
    this.#top = this.#outer.pop() ?? this.#top;
    return tag;
  }

  #closeInTable(tag: string): void {
    if (this.#top.tag !== 'table' && !this.#outer.some((style) => style.tag === 'table')) return;
    while (this.#top.tag !== 'table' && (tag === 'tr' || this.#top.tag !== 'tr')) this.#pop();
  }

  #apply(style: Style, name: string, value: string): void {
    if (name === 'style') {
      applyCss(style, value);
    } else if (name === 'size') {
      const [, sign, digits] = /^\s*([-+]?)(\d+)/.exec(value) ?? [];
      if (digits) style.size = sign ? this.#baseSize + Number(sign + digits) : Number(digits);
    } else {
      style[name === 'bgcolor' ? 'background' : 'foreground'] = parseColour(value);
    }
  }
}

function applyCss(style: Style, css: string): void {
  for (const declaration of css.toLowerCase().split(';')) {
    const colon = declaration.indexOf(':');
    const property = declaration.slice(0, Math.max(0, colon)).trim();
    const value = declaration
      .slice(colon + 1)
      .replace('!important', '')
      .trim();
    if (value === '' || value === 'inherit') continue;
    if (property === 'color') style.foreground = parseColour(value);
    else if (property === 'background-color')
      style.background = value === 'transparent' ? style.background : parseColour(value);
    else if (property === 'display') style.hidden = value === 'none';
    else if (property === 'visibility') style.hidden = value === 'hidden';
  }
}

// Follows colour, size and visibility as SpamAssassin 4.0 does, so that its rules hit alike.
// That is not how a browser sees them: only a few elements count, and `bgcolor` does not.

import type { Attributes } from './attributes.ts';
import { BLACK, type Colour, parseColour, tooAlike, WHITE } from './colour.ts';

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
const CSS = ['style'];
const STYLING = new Map(
  Object.entries({
    body: ['text'],
    font: ['color', 'size'],
    marquee: [],
    span: CSS,
    a: CSS,
    p: CSS,
    div: CSS,
    table: CSS,
    tr: CSS,
    td: CSS,
    th: CSS,
  }),
);

type Concealment = 'lowContrast' | 'invalidColour' | 'hidden';

export class StyleStack {
  largestSize = 3;
  smallestSize = 3;
  #baseSize = 3;
  #top: Style = { tag: '', foreground: BLACK, background: WHITE, size: 3, hidden: false };
  readonly #outer: Style[] = [];
  /** How often each tag is on the stack, so that no tag costs a search of it. */
  readonly #depths = new Map<string, number>();

  /** A page uses the same few styles over and over. */
  readonly #changes = new Map<string, readonly Change[]>();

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
    const { foreground, background, size, hidden } = this.#top;
    const style: Style = { tag, foreground, background, size, hidden };
    for (const name of allowed) {
      const value = attributes.get(name);
      if (value !== undefined) this.#apply(style, name, value);
    }
    this.largestSize = Math.max(this.largestSize, style.size);
    this.smallestSize = Math.min(this.smallestSize, style.size);
    this.#outer.push(this.#top);
    this.#top = style;
    this.#depths.set(tag, (this.#depths.get(tag) ?? 0) + 1);
  }

  close(tag: string): void {
    if (tag === 'body' || !this.#depths.get(tag)) return;
    while (this.#pop() !== tag);
  }

  #pop(): string {
    const { tag } = this.#top;
    this.#depths.set(tag, (this.#depths.get(tag) ?? 1) - 1);
    this.#top = this.#outer.pop() ?? this.#top;
    return tag;
  }

  #closeInTable(tag: string): void {
    if (!this.#depths.get('table')) return;
    while (this.#top.tag !== 'table' && (tag === 'tr' || this.#top.tag !== 'tr')) this.#pop();
  }

  #apply(style: Style, name: string, value: string): void {
    if (name === 'style') {
      if (!this.#changes.has(value)) this.#changes.set(value, changesIn(value));
      for (const change of this.#changes.get(value) ?? []) change(style);
    } else if (name === 'size') {
      const [, sign, digits] = /^\s*([-+]?)(\d+)/.exec(value) ?? [];
      if (digits) style.size = sign ? this.#baseSize + Number(sign + digits) : Number(digits);
    } else {
      style.foreground = parseColour(value);
    }
  }
}

type Change = (style: Style) => void;

const DECLARATION = /(?:^|;)\s*(color|background(?:-color)?|display|visibility):([^;]*)/gi;

function changeBy(name: string, written: string): Change | undefined {
  const value = written.toLowerCase().replace('!important', '').trim();
  const setting =
    <Key extends keyof Style>(key: Key, to: Style[Key]): Change =>
    (style) => {
      style[key] = to;
    };
  if (value === '' || value === 'inherit') return undefined;
  if (name === 'display' || name === 'visibility') return setting('hidden', /^\s*(?:none|hidden)\s*$/i.test(written));
  if (name === 'background') {
    const colour = value
      .match(/rgba?\([^)]*\)|[^\s]+/g)
      ?.map(parseColour)
      .find(Boolean);
    return colour && setting('background', colour);
  }
  if (value !== 'transparent') return setting(name === 'color' ? 'foreground' : 'background', parseColour(value));
  return name === 'color' ? (style) => Object.assign(style, { foreground: style.background }) : undefined;
}

function changesIn(css: string): Change[] {
  const changes: Change[] = [];
  for (let found = DECLARATION.exec(css); found; found = DECLARATION.exec(css)) {
    const change = changeBy((found[1] as string).toLowerCase(), found[2] as string);
    if (change) changes.push(change);
  }
  return changes;
}

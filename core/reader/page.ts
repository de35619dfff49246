// An HTML part as a person sees it in a mail client today: which text shows, which does not, and what each link says.
// Only inline styles are followed. What cannot be worked out counts as visible.

import { type Bytes, toText } from '../message/bytes.ts';
import { BLACK, type Colour, parseColour, tooAlike, WHITE } from '../message/html/colour.ts';
import { type Attributes, type TokenHandler, tokenize } from '../message/html/tokens.ts';

export interface Anchor {
  readonly target: string;
  text: string;
  hasImage: boolean;
}

export interface Page {
  readonly shown: string;
  readonly hidden: string;
  readonly anchors: readonly Anchor[];
  /** Those large enough to see. */
  readonly images: number;
  /** Each element, and each `element attribute`, that occurs. */
  readonly markup: ReadonlySet<string>;
}

interface Look {
  readonly tag: string;
  /** Undefined where it is an image, or cannot be read. */
  ink: Colour | undefined;
  paper: Colour | undefined;
  gone: boolean;
  tiny: boolean;
}

const MAX_DEPTH = 200;
const MAX_ANCHORS = 1000;
const MAX_MARKUP = 500;
const NEVER_CLOSED = /^(?:area|base|br|col|embed|hr|img|input|link|meta|source|wbr|!doctype)$/;
const ENDS_ITS_LIKE = /^(?:p|li|td|th|tr|a|option)$/;
const BREAKS_LINE = /^(?:br|p|div|t[dhr]|li|h\d|hr|table|center|blockquote|section|article|header|footer|title)$/;
const NOT_TEXT = /^(?:script|style|title|xml)$/;

function pixels(length: string): number {
  const [, amount, unit] = /^(-?[\d.]+)\s*(px|pt|r?em|%)?/.exec(length) ?? [];
  return Number(amount) * (unit === '%' ? 0.16 : unit?.endsWith('em') ? 16 : 1);
}

function applyCss(look: Look, css: string): void {
  const style = new Map<string, string>();
  for (const declaration of css.toLowerCase().split(';')) {
    const colon = declaration.indexOf(':');
    style.set(
      declaration.slice(0, colon).trim(),
      declaration
        .slice(colon + 1)
        .replace('!important', '')
        .trim(),
    );
  }
  const size = (name: string): number => pixels(style.get(name) ?? '');
  const clipped =
    style.get('overflow') === 'hidden' &&
    ['max-height', 'height', 'max-width', 'width'].some((name) => size(name) <= 2);
  const offScreen = ['left', 'top', 'text-indent', 'margin-left'].some((name) => size(name) <= -900);
  look.gone ||=
    clipped ||
    offScreen ||
    style.get('display') === 'none' ||
    style.get('visibility') === 'hidden' ||
    size('opacity') < 0.1;
  if (style.has('font-size')) look.tiny = size('font-size') <= 3;
  const [ink, paper] = [
    style.get('color'),
    style.get('background-color') ?? style.get('background') ?? style.get('background-image'),
  ];
  if (paper && !/^(?:transparent|none|inherit|initial|rgba\(.*,\s*0\))$/.test(paper)) look.paper = parseColour(paper);
  if (ink === 'transparent') look.tiny = true;
  else if (ink && ink !== 'inherit') look.ink = parseColour(ink);
}

const colourOf = (text: string): Colour | undefined => parseColour(text) ?? parseColour(`#${text}`);

class Viewer implements TokenHandler, Page {
  shown = '';
  hidden = '';
  images = 0;
  readonly anchors: Anchor[] = [];
  readonly markup = new Set<string>();
  #anchor: Anchor | undefined;
  #look: Look = { tag: '', ink: BLACK, paper: WHITE, gone: false, tiny: false };
  readonly #outer: Look[] = [];

  open(tag: string, attributes: Attributes): void {
    if (this.markup.size < MAX_MARKUP)
      for (const name of ['', ...attributes.keys()]) this.markup.add(name ? `${tag} ${name}` : tag);
    if (BREAKS_LINE.test(tag)) this.#breakLine();
    if (this.#look.tag === tag && ENDS_ITS_LIKE.test(tag)) this.close(tag);
    const look = this.#lookOf(tag, attributes);
    if (
      tag === 'img' &&
      !look.gone &&
      !['width', 'height'].some((side) => Number.parseInt(attributes.get(side) ?? '', 10) <= 5)
    ) {
      this.images++;
      if (this.#anchor) this.#anchor.hasImage = true;
    }
    const target = tag === 'a' || tag === 'area' ? attributes.get('href') : undefined;
    if (target && !look.gone && this.anchors.length < MAX_ANCHORS) {
      this.anchors.push({ target: toText(target).trim(), text: '', hasImage: tag === 'area' });
      if (tag === 'a') this.#anchor = this.anchors.at(-1);
    }
    if (NEVER_CLOSED.test(tag) || this.#outer.length >= MAX_DEPTH) return;
    this.#outer.push(this.#look);
    this.#look = look;
  }

  #lookOf(tag: string, attributes: Attributes): Look {
    const look = { ...this.#look, tag };
    for (const [name, value] of attributes) {
      if (name === 'bgcolor') look.paper = colourOf(value);
      else if (name === 'background') look.paper = undefined;
      else if (name === 'color' || name === 'text') look.ink = colourOf(value);
      else if (name === 'hidden') look.gone = true;
      // A style sheet may set anything.
      else if (name === 'class' && !attributes.has('style')) look.paper = undefined;
    }
    const css = attributes.get('style');
    if (css) applyCss(look, css);
    return look;
  }

  close(tag: string): void {
    if (tag === 'a') this.#anchor = undefined;
    if (BREAKS_LINE.test(tag)) this.#breakLine();
    const depth = this.#look.tag === tag ? this.#outer.length : this.#outer.findLastIndex((look) => look.tag === tag);
    if (depth > 0) this.#look = this.#outer.splice(depth - 1)[0] ?? this.#look;
  }

  #breakLine(): void {
    if (!this.#look.gone) this.shown += '\n';
  }

  text(text: Bytes): void {
    const { tag, ink, paper, gone, tiny } = this.#look;
    if (NOT_TEXT.test(tag)) return;
    if (gone || tiny || (ink && paper && tooAlike(ink, paper))) {
      this.hidden += ` ${text}`;
      return;
    }
    const plain = text.replace(/[\t-\r]/g, ' ');
    this.shown += plain;
    if (this.#anchor) this.#anchor.text += plain;
  }

  comment(): void {
    this.markup.add('!--');
  }
}

const tidy = (text: Bytes): string =>
  toText(text)
    .replace(/[^\S\n]+/g, ' ')
    .replace(/ ?\n[ \n]*/g, '\n')
    .trim();

/** `html` is in UTF-8. */
export function viewPage(html: Bytes): Page {
  const viewer = new Viewer();
  tokenize(html, viewer);
  for (const anchor of viewer.anchors) anchor.text = tidy(anchor.text);
  const { shown, hidden, anchors, images, markup } = viewer;
  return { shown: tidy(shown), hidden: tidy(hidden), anchors, images, markup };
}

// An HTML part as a person sees it in a mail client today: which text shows, which does not, and what each link says.
// Only inline styles are followed. What cannot be worked out counts as visible.

import type { Attributes } from '../message/html/attributes.ts';
import { BLACK, type Colour, parseColour, tooAlike, WHITE } from '../message/html/colour.ts';
import { type TokenHandler, tokenize } from '../message/html/tokens.ts';
import { type Bytes, cutAt, toText } from '../text/bytes.ts';
import { type InlineStyle, type Looks, readStyle, restyle } from './inline-style.ts';

export interface Anchor {
  readonly target: string;
  text: string;
  hasImage: boolean;
}

export interface Page {
  readonly shown: string;
  readonly hidden: string;
  readonly anchors: readonly Anchor[];
  /** The number of images that are large enough to see. */
  readonly images: number;
  /** The names of the elements that occur, and of their attributes as `element attribute`. */
  readonly markup: ReadonlySet<string>;
}

interface Look extends Looks {
  readonly tag: string;
}

const MAX_DEPTH = 200;
const [MANY_ANCHORS, MAX_ANCHORS] = [200, 1000];
const MAX_MARKUP = 500;
const NEVER_CLOSED = /^(?:area|base|br|col|embed|hr|img|input|link|meta|source|wbr|!doctype)$/;
const ENDS_ITS_LIKE = /^(?:p|li|td|th|tr|a|option)$/;
const BREAKS_LINE = /^(?:br|p|div|t[dhr]|li|h\d|hr|table|center|blockquote|section|article|header|footer|title)$/;

interface Element {
  readonly isNeverClosed: boolean;
  readonly endsItsLike: boolean;
  readonly breaksLine: boolean;
  /** The element's attributes that are already in `markup`. The empty name stands for the element itself. */
  readonly noted: Set<string>;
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

  readonly #elements = new Map<string, Element>();
  /** Caches parsed `style` attributes, since a page repeats the same few. */
  readonly #styles = new Map<string, InlineStyle>();

  #elementOf(tag: string): Element {
    let element = this.#elements.get(tag);
    if (!element) {
      const [isNeverClosed, endsItsLike, breaksLine] = [
        NEVER_CLOSED.test(tag),
        ENDS_ITS_LIKE.test(tag),
        BREAKS_LINE.test(tag),
      ];
      element = { isNeverClosed, endsItsLike, breaksLine, noted: new Set() };
      if (this.#elements.size < MAX_MARKUP) this.#elements.set(tag, element);
    }
    return element;
  }

  #note(tag: string, name: string, { noted }: Element): void {
    if (noted.has(name)) return;
    noted.add(name);
    this.markup.add(name ? `${tag} ${name}` : tag);
  }

  open(tag: string, attributes: Attributes): void {
    const element = this.#elementOf(tag);
    if (this.markup.size < MAX_MARKUP) {
      this.#note(tag, '', element);
      for (const name of attributes.names) this.#note(tag, name, element);
    }
    if (element.breaksLine) this.#breakLine();
    if (this.#look.tag === tag && element.endsItsLike) this.close(tag);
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
    // Once there are many links, one with no text or image is dropped, so that empty links cannot use up the limit.
    const last = target && this.anchors.length > MANY_ANCHORS ? this.anchors.at(-1) : undefined;
    if (last?.text === '' && !last.hasImage) this.anchors.pop();
    if (target && !look.gone && this.anchors.length < MAX_ANCHORS) {
      this.anchors.push({ target: toText(target).trim(), text: '', hasImage: tag === 'area' });
      if (tag === 'a') this.#anchor = this.anchors.at(-1);
    }
    if (element.isNeverClosed || this.#outer.length >= MAX_DEPTH) return;
    this.#outer.push(this.#look);
    this.#look = look;
  }

  #lookOf(tag: string, attributes: Attributes): Look {
    const { ink, paper, gone, tiny } = this.#look;
    const look: Look = { tag, ink, paper, gone, tiny };
    const { names } = attributes;
    if (names.length === 0) return look;
    const css = attributes.get('style');
    // Of two attributes that set the background, the later counts. A class may set any background, so it becomes
    // unknown.
    const unknownAt = Math.max(names.indexOf('background'), css === undefined ? names.indexOf('class') : -1);
    if (names.indexOf('bgcolor') > unknownAt) look.paper = colourOf(attributes.get('bgcolor') ?? '');
    else if (unknownAt >= 0) look.paper = undefined;
    const colour = attributes.get(names.indexOf('color') > names.indexOf('text') ? 'color' : 'text');
    if (colour !== undefined) look.ink = colourOf(colour);
    look.gone ||= attributes.has('hidden');
    if (css) {
      const style = this.#styles.get(css) ?? readStyle(css);
      if (this.#styles.size < MAX_MARKUP) this.#styles.set(css, style);
      restyle(look, style);
    }
    return look;
  }

  close(tag: string): void {
    if (tag === 'a') this.#anchor = undefined;
    if (this.#elementOf(tag).breaksLine) this.#breakLine();
    const depth = this.#look.tag === tag ? this.#outer.length : this.#outer.findLastIndex((look) => look.tag === tag);
    while (depth > 0 && this.#outer.length >= depth) this.#look = this.#outer.pop() as Look;
  }

  #breakLine(): void {
    if (!this.#look.gone) this.shown += '\n';
  }

  text(text: Bytes): void {
    const { tag, ink, paper, gone, tiny } = this.#look;
    if (tag === 'script' || tag === 'style' || tag === 'title' || tag === 'xml') return;
    if (gone || tiny || (ink && paper && tooAlike(ink, paper))) {
      this.hidden += ` ${text}`;
      return;
    }
    const plain = text === '\n' ? ' ' : text.replace(/[\t-\r]/g, ' ');
    this.shown += plain;
    if (this.#anchor) this.#anchor.text += plain;
  }

  comment(): void {
    this.markup.add('!--');
  }
}

const tidy = (text: Bytes): string =>
  toText(text)
    .replace(/[^\S\n]{2,}|[^\S\n ]/g, ' ')
    .replace(/ ?\n[ \n]*/g, '\n')
    .trim();

/** `html` is in UTF-8. The shown and the hidden text are each cut to `room` bytes. */
export function viewPage(html: Bytes, room: number): Page {
  const viewer = new Viewer();
  tokenize(html, viewer);
  const within = (text: Bytes): string =>
    tidy(text.length > room ? cutAt(text.replace(/[ \n]{2,}/g, '\n'), room) : text);
  for (const anchor of viewer.anchors) anchor.text = within(anchor.text);
  const { shown, hidden, anchors, images, markup } = viewer;
  return { shown: within(shown), hidden: within(hidden), anchors, images, markup };
}

// Turns an HTML part into the text that body rules see, and gathers the facts that HTML checks ask about.

import { type Bytes, hasHighBytes, isSpace, trim, withPlainSpaces, workingCopy } from '../../text/bytes.ts';
import type { Attributes } from './attributes.ts';
import { KNOWN_ELEMENTS } from './elements.ts';
import { type Link, Links } from './links.ts';
import { StyleStack } from './style.ts';
import { type TokenHandler, tokenize } from './tokens.ts';

export interface Rendering {
  /** The rendered text, including hidden text. */
  readonly text: Bytes;
  readonly links: ReadonlyMap<Bytes, Link>;
  /** For each element that was met, how many are still open. */
  readonly unclosed: ReadonlyMap<string, number>;
  /** The text of each `anchor`, `comment`, `script` and `title`. */
  readonly texts: Readonly<Record<'anchor' | 'comment' | 'script' | 'title', readonly Bytes[]>>;
  /** Measurements of the page, under the names that `html_test`, `html_range` and `html_eval` rules use. */
  readonly facts: ReadonlyMap<string, number>;
  readonly charsets: readonly Bytes[];
}

const breaks = (text: string, tags: string): [string, string][] => tags.split(' ').map((tag) => [tag, text]);
const SPACING = new Map([
  ...breaks('\n', 'br div'),
  ...breaks(' ', 'li th td dt dd embed h1 h2 h3 h4 h5 h6'),
  ...breaks('\n\n', 'p hr blockquote pre listing plaintext xmp title'),
]);
const STARTS_WORD = /^(?!\xc2\xa0)[^ \t-\r!-@[-`{-~]/;
const ENDS_WORD = /[^ \t-\r!-@[-`{-~](?<!\xc2\xa0)$/;
const FONT_FACE = /^\s*["']?[a-z ][a-z -]*[a-z]\d{0,2}["']?(?:,\s*["']?[a-z][a-z -]*[a-z]\d{0,2}["']?)*;?\s*$/i;

/** Word processors write elements of their own, such as <o:p>. */
const isKnown = (tag: string): boolean => KNOWN_ELEMENTS.has(tag) || /^(?:o|st\d):[\w-]+\/?$/.test(tag);

interface Element {
  readonly isKnown: boolean;
  readonly spacing: string | undefined;
  open: number;
}

class Renderer implements TokenHandler {
  readonly facts = new Map<string, number>([['html', 1]]);
  readonly elements = new Map<string, Element>();
  readonly #watched: Partial<Record<'script' | 'style' | 'a' | 'title', Element>> = {
    script: undefined,
    style: undefined,
    a: undefined,
    title: undefined,
  };
  readonly links = new Links();
  readonly style = new StyleStack();
  readonly comments: Bytes[] = [];
  readonly scripts: Bytes[] = [];
  readonly titles: Bytes[] = [];
  readonly charsets: Bytes[] = [];
  readonly pieces: Bytes[] = [];
  readonly counts = { tags: 0, unknownTags: 0, strayCloses: 0, splitWords: 0 };
  #last: 'spacing' | 'hidden' | 'text' = 'text';

  open(tag: string, attributes: Attributes): void {
    if (!this.#count(tag, tag === '!doctype' ? 0 : 1)) return;
    this.style.open(tag, attributes);
    this.links.open(tag, attributes);
    if (tag === 'title') this.titles.push('');
    else if (attributes.names.length > 0 || tag === 'embed' || tag === 'object') this.#note(tag, attributes);
  }

  close(tag: string): void {
    if (!this.#count(tag, -1)) return;
    this.style.close(tag);
    if (tag === 'a') this.links.closeAnchor();
  }

  comment(text: Bytes): void {
    this.comments.push(text);
  }

  text(text: Bytes): void {
    const { script, style, a, title } = this.#watched;
    if (script?.open) this.scripts.push(text);
    if (script?.open || style?.open) return;
    if (a?.open) this.links.addAnchorText(text);
    if (title?.open) this.titles.push((this.titles.pop() ?? '') + text);
    if (isBlank(text)) {
      this.pieces.push(this.#last === 'spacing' || text === '' ? '' : ' ');
      this.#last = 'text';
      return;
    }
    const { concealment } = this.style;
    if (concealment === 'lowContrast') this.facts.set('font_low_contrast', 1);
    if (concealment === 'invalidColour') this.facts.set('font_invalid_color', 1);
    if (STARTS_WORD.test(text) && ENDS_WORD.test(this.pieces.at(-1)?.slice(-2) ?? '')) this.counts.splitWords++;
    const hidden = concealment !== undefined;
    let shown = text.replace(/[ \t-\r]{2,}|[\t-\r]/g, ' ');
    if (this.#last === 'spacing' && !hidden && shown.startsWith(' ')) shown = shown.slice(1);
    this.pieces.push(shown);
    this.#last = hidden ? 'hidden' : 'text';
  }

  /** Counts an opening or closing tag, and adds its spacing to the text. Returns false for an unknown element. */
  #count(tag: string, change: number): boolean {
    let element = this.elements.get(tag);
    if (!element) {
      element = { isKnown: isKnown(tag), spacing: SPACING.get(tag), open: 0 };
      this.elements.set(tag, element);
      if (tag === 'script' || tag === 'style' || tag === 'a' || tag === 'title') this.#watched[tag] = element;
    }
    const { isKnown: known, spacing } = element;
    if (element.open + change < 0) this.counts.strayCloses++;
    else element.open += change;
    this.counts.tags++;
    if (!known) this.counts.unknownTags++;
    if (spacing) {
      if (this.#last === 'text' && this.pieces.at(-1)?.endsWith(' '))
        this.pieces.push(this.pieces.pop()?.slice(0, -1) ?? '');
      this.pieces.push(spacing);
      this.#last = 'spacing';
    }
    return known;
  }

  #note(tag: string, attributes: Attributes): void {
    const { facts } = this;
    const value = (name: string): Bytes => attributes.get(name) ?? '';
    if (tag === 'embed' || tag === 'object') facts.set('embeds', 1);
    if (tag === 'form' && /mailto:/i.test(value('action'))) facts.set('form_action_mailto', 1);
    if (tag === 'font' && attributes.has('face') && !FONT_FACE.test(value('face').slice(0, 300)))
      facts.set('font_face_bad', 1);
    if (tag === 'img' && attributes.has('width') && attributes.has('height'))
      facts.set('image_area', (facts.get('image_area') ?? 0) + pixels(value('width'), 8) * pixels(value('height'), 6));
    if (tag === 'meta' && /content-type/i.test(value('http-equiv'))) {
      const [, charset] = /\bcharset\s*=\s*["']?([^"']+)/i.exec(value('content')) ?? [];
      if (charset) this.charsets.push(trim(charset));
    }
  }
}

/** Percentages are of a window of 800 by 600, and what is not a plain number is taken for 200. */
function pixels(length: Bytes, perPercent: number): number {
  const [, digits, unit] = /^(\d+)(%?)$/.exec(length) ?? [];
  return Number(digits) * (unit ? perPercent : 1) || 200;
}

function isBlank(text: Bytes): boolean {
  for (let at = 0; at < text.length; at++) if (!isSpace(text.charCodeAt(at))) return false;
  return true;
}

/** 1 for a byte that starts a character. */
const STARTS = new Uint8Array(256).fill(1).fill(0, 0x80, 0xc0);
const STARTS_NON_SPACE = STARTS.map((starts, byte) => (isSpace(byte) ? 0 : starts));

function characters(text: Bytes, counted = STARTS): number {
  if (counted === STARTS && !hasHighBytes(text)) return text.length;
  const bytes = workingCopy(text);
  let count = 0;
  for (let at = 0; at < text.length; at++) count += counted[bytes[at] as number] as number;
  return count;
}

export function renderHtml(html: Bytes): Rendering {
  const renderer = new Renderer();
  const plainer = html.replaceAll('&nbsp;', ' ').replace(/\xe2\x80[\x9c\x9d]/g, '"');
  tokenize(plainer.replace(/<(\w+)[ \t-\r]*\/>/g, '<$1>'), renderer);
  const { facts, counts, elements, links, style } = renderer;
  const unclosed = new Map<string, number>();
  for (const [tag, { open }] of elements) unclosed.set(tag, open);
  const text = renderer.pieces.join('');
  const [length, textLength] = [characters(html), characters(text)];
  facts.set('length', length).set('html_length', textLength);
  facts.set('non_space_len', characters(withPlainSpaces(text), STARTS_NON_SPACE));
  facts
    .set('ratio', (length - textLength) / length)
    .set('max_size', style.largestSize)
    .set('min_size', style.smallestSize);
  if (counts.tags > 0) {
    const unknown = [...elements.values()].filter((element) => !element.isKnown);
    facts
      .set('bad_tag_ratio', counts.unknownTags / counts.tags)
      .set('non_element_ratio', unknown.length / unclosed.size);
    facts
      .set('closed_extra_ratio', counts.strayCloses / counts.tags)
      .set('obfuscation_ratio', counts.splitWords / counts.tags);
  }
  if (links.truncated) facts.set('uri_truncated', 1);
  const texts = {
    anchor: links.anchorTexts,
    comment: renderer.comments,
    script: renderer.scripts,
    title: renderer.titles,
  };
  return {
    text,
    links: links.finish(),
    unclosed,
    texts,
    facts,
    charsets: renderer.charsets,
  };
}

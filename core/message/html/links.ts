// Collects the addresses that an HTML part refers to, with the text of the anchors that lead to them.

import { type Bytes, trim } from '../../text/bytes.ts';
import type { Attributes } from './attributes.ts';

export interface Link {
  /** The elements that refer to it. */
  readonly types: Set<string>;
  readonly anchorTexts: Bytes[];
}

const MAX_LENGTH = 8192;
/** The `<base>` URL is copied into every relative link, so its length is limited more tightly. */
const MAX_BASE_LENGTH = 1024;

const via = (attribute: string, tags: string): [string, string][] => tags.split(' ').map((tag) => [tag, attribute]);
const ATTRIBUTE_OF = new Map([
  ...via('href', 'a area link'),
  ...via('src', 'img frame iframe embed script bgsound'),
  ...via('background', 'body table tr td'),
  ...via('action', 'form'),
]);

export class Links {
  /** An image in an anchor reads as `<img>`. */
  readonly anchorTexts: Bytes[] = [];
  truncated = false;
  readonly #links = new Map<Bytes, Link>();
  #anchor: Link | undefined;
  #base: Bytes | undefined;

  open(tag: string, attributes: Attributes): void {
    if (tag === 'img' && this.#anchor) this.addAnchorText('<img>\n');
    if (tag === 'base')
      this.#base =
        /^(?:https?|ftp):\/\/.*/i.exec(trim(attributes.get('href') ?? ''))?.[0].slice(0, MAX_BASE_LENGTH) ?? this.#base;
    if (tag === 'meta' && /refresh/i.test(attributes.get('http-equiv') ?? '')) {
      this.#add(tag, /\burl\s*=\s*["']?([^"']*)/i.exec(attributes.get('content') ?? '')?.[1]);
    }
    const attribute = ATTRIBUTE_OF.get(tag);
    const link = attribute ? this.#add(tag, attributes.get(attribute)) : undefined;
    if (attribute === 'href') this.#add(tag, attributes.get('data-saferedirecturl'));
    if (tag !== 'a') return;
    this.#anchor = link;
    link?.anchorTexts.push('');
    this.anchorTexts.push('');
  }

  closeAnchor(): void {
    this.#anchor = undefined;
  }

  addAnchorText(text: Bytes): void {
    this.anchorTexts.push((this.anchorTexts.pop() ?? '') + text);
    this.#anchor?.anchorTexts.push((this.#anchor.anchorTexts.pop() ?? '') + text);
  }

  #add(tag: string, written: Bytes | undefined): Link | undefined {
    if (written === undefined) return undefined;
    const address = trim(written);
    if (address.length > MAX_LENGTH) this.truncated = true;
    const key = address.slice(0, MAX_LENGTH);
    const link = this.#links.get(key) ?? { types: new Set(), anchorTexts: [] };
    this.#links.set(key, link);
    link.types.add(tag);
    return link;
  }

  /** The links by URL. If the page has a `<base>`, a relative link is listed both as written and resolved. */
  finish(): ReadonlyMap<Bytes, Link> {
    const base = this.#base;
    if (base === undefined) return this.#links;
    const links = new Map(this.#links);
    for (const [address, link] of this.#links) {
      const resolved = /^(?:[a-z][\w+.-]*:|$)/i.test(address) ? undefined : URL.parse(address, base)?.href;
      if (resolved && !links.has(resolved)) links.set(resolved, link);
    }
    return links.has(base) ? links : links.set(base, { types: new Set(['base']), anchorTexts: [] });
  }
}

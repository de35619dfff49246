// A message as its reader gets it, in Unicode: of each set of alternatives only the one that a client would show.
// Rules in SpamAssassin's language see all parts, hidden text included; the learner and Sluice's own checks use this.

import { toText } from '../message/bytes.ts';
import type { Message } from '../message/message.ts';
import type { Part } from '../message/part.ts';
import { type Anchor, viewPage } from './page.ts';

/** Text past this has no reader, but may be padding, so the start of every part is read. */
const MAX_PART = 2 ** 19;
const MAX_TEXT_PARTS = 20;

export interface Reading {
  readonly subject: string;
  readonly shown: string;
  readonly hidden: string;
  /** Those of HTML, and each URL in plain text. */
  readonly anchors: readonly Anchor[];
  readonly images: number;
  readonly markup: ReadonlySet<string>;
  /** The parts that `shown` comes from. */
  readonly texts: readonly Part[];
  readonly attachments: readonly Part[];
}

const isText = (part: Part): boolean =>
  /^text\/(?:plain|html)$/.test(part.type) && !/^attachment/i.test(part.headers.last('content-disposition') ?? '');

function shownLeaves(part: Part): Part[] {
  if (part.children.length === 0) return [part];
  const options = part.children.map(shownLeaves);
  if (part.type !== 'multipart/alternative') return options.flat();
  // RFC 2046 §5.1.4: the last that the client can show.
  return options.findLast((leaves) => leaves.some((leaf) => isText(leaf) && leaf.body.length > 1)) ?? options.flat();
}

function read({ parts, headers }: Message): Reading {
  const leaves = parts[0] ? shownLeaves(parts[0]) : [];
  const texts = leaves.filter(isText).slice(0, MAX_TEXT_PARTS);
  const pages = texts.map((part) => {
    const isCut = part.text.length > MAX_PART;
    const text = isCut ? part.text.slice(0, MAX_PART).replace(/[\xc0-\xff][\x80-\xbf]{0,2}$/, '') : part.text;
    if (part.isHtml) return viewPage(text);
    const shown = toText(text);
    const anchors = (shown.match(/\bhttps?:\/\/[^\s<>"]+/gi) ?? [])
      .slice(0, 1000)
      .map((target) => ({ target, text: target, hasImage: false }));
    return { shown, hidden: '', anchors, images: 0, markup: new Set<string>() };
  });
  const [only, second] = pages;
  return {
    subject: toText(headers.last('subject') ?? ''),
    shown: pages
      .map(({ shown }) => shown)
      .join('\n')
      .trim(),
    hidden: pages
      .map(({ hidden }) => hidden)
      .join('\n')
      .trim(),
    anchors: only && !second ? only.anchors : pages.flatMap(({ anchors }) => anchors),
    images: pages.reduce((sum, { images }) => sum + images, 0),
    markup: only && !second ? only.markup : new Set(pages.flatMap(({ markup }) => [...markup])),
    texts,
    attachments: leaves.filter((part) => !isText(part) && !part.isMultipart),
  };
}

export function readingOf(message: Message): Reading {
  return message.as(read);
}

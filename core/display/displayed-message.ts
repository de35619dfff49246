// A message as a mail client displays it, in Unicode, with only one part of each multipart/alternative. Rules in
// SpamAssassin's language see all parts, hidden text included; the learner and Sluice's own checks use this instead.

import type { Message } from '../message/message.ts';
import type { Part } from '../message/part.ts';
import { type Bytes, cutAt, replaceInPieces, toText } from '../text/bytes.ts';
import { type Anchor, type Page, viewPage } from './page.ts';

/** The most bytes read of each part. The limit is per part so that one padded part cannot hide the next. */
const MAX_TEXT = 2 ** 19;
const MAX_TEXT_PARTS = 20;
const SCREENFUL = 8000;
const BLANKS = /[\s\p{Default_Ignorable_Code_Point}\u2800]{10,}/gu;

export interface DisplayedMessage {
  readonly subject: string;
  readonly shown: string;
  readonly hidden: string;
  /** The links in HTML parts, and each URL in plain text. */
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
  // RFC 2046 §5.1.4: a client shows the last alternative that it can.
  return options.findLast((leaves) => leaves.some((leaf) => isText(leaf) && leaf.body.length > 1)) ?? options.flat();
}

/** Collapses runs of blanks if the text starts with little else, since checks read only the start of a long text. */
function closedUp(text: string): string {
  const start = text.length > SCREENFUL ? text.slice(0, SCREENFUL) : '';
  const isBlank = start !== '' && start.replace(BLANKS, '').length < SCREENFUL / 4;
  return isBlank ? text.replace(BLANKS, ' ') : text;
}

function viewText(bytes: Bytes): Page {
  const dense = bytes.length > MAX_TEXT ? replaceInPieces(bytes, /[ \t-\r]{80,}/g, '\n') : bytes;
  const shown = toText(cutAt(dense, MAX_TEXT));
  const anchors = (shown.match(/\bhttps?:\/\/[^\s<>"]+/gi) ?? [])
    .slice(0, 1000)
    .map((target) => ({ target, text: target, hasImage: false }));
  return { shown, hidden: '', anchors, images: 0, markup: new Set<string>() };
}

/** If there are too many text parts, picks the longest ones and the first ones that are not blank. */
function chosen(texts: Part[]): Part[] {
  if (texts.length <= MAX_TEXT_PARTS) return texts;
  const longest = new Set(texts.toSorted((a, b) => b.body.length - a.body.length).slice(0, MAX_TEXT_PARTS / 2));
  let room = MAX_TEXT_PARTS / 2;
  return texts.filter((part) => longest.has(part) || (/[!-\xff]/.test(part.body) && room-- > 0));
}

function read({ parts, headers }: Message): DisplayedMessage {
  const leaves = parts[0] ? shownLeaves(parts[0]) : [];
  const texts = chosen(leaves.filter(isText));
  const pages = texts.map((part) => (part.isHtml ? viewPage(part.source.html, MAX_TEXT) : viewText(part.text)));
  const [only, second] = pages;
  return {
    subject: toText(headers.last('subject') ?? ''),
    shown: pages
      .map(({ shown }) => closedUp(shown))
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

export function displayOf(message: Message): DisplayedMessage {
  return message.as(read);
}

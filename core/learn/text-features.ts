// Features from a message's text, links and MIME structure.

import { displayOf } from '../display/displayed-message.ts';
import type { Message } from '../message/message.ts';
import { type Bytes, countMatches, workingCopy } from '../text/bytes.ts';
import { undisguised } from '../text/confusables.ts';
import type { Emit } from './features.ts';
import { emitWords, splitWords } from './words.ts';

const MAX_TEXT = 8000;

/** Removes tags such as `[SPAM]` that other filters put before a Subject. */
export function cleanSubject(subject: string): string {
  return subject.replace(
    /^(?:\s*[[({*<]+[^\])}*>]{0,20}(?:spam|junk|bulk|suspect|phish|external)[^\])}*>]{0,20}[\])}*>]+:?|\s*spam:)+\s*/i,
    '',
  );
}

/** Emits the first `limit` words of a text. */
export function firstWords(emit: Emit, kind: string, text: string, limit: number): void {
  if (text !== '') emitWords(emit, kind, splitWords(undisguised(text), limit));
}

export function wordFeatures(message: Message, emit: Emit): void {
  const { subject, shown } = displayOf(message);
  const text = `${cleanSubject(subject)}\n${shown.slice(0, MAX_TEXT)}`;
  const words = splitWords(undisguised(text), 1200);
  emitWords(emit, 'word', words);
  emitWords(emit, 'words', words, 2);
}

/** Emits single words only, and so can read further into a long text than `wordFeatures` does. */
export function vocabularyFeatures(message: Message, emit: Emit): void {
  emitWords(emit, 'word', splitWords(undisguised(displayOf(message).shown.slice(0, 4 * MAX_TEXT)), 5000), 1, 2);
}

/** The visible text. Of a long one, only the start and the end, where the greeting and the small print are. */
export function shownText(message: Message): string {
  const { shown } = displayOf(message);
  return (shown.length > 2400 ? shown.slice(0, 1400) + shown.slice(-1000) : shown).replace(/\s{2,}|[^\S ]/g, ' ');
}

const SHAPES = Uint8Array.from({ length: 256 }, (_, byte) => byte)
  .fill(97, 97, 123)
  .fill(65, 65, 91)
  .fill(57, 48, 58);
const IS_RUN = Uint8Array.from(SHAPES, (shape) => Number(shape === 97 || shape === 65 || shape === 57));

/** Replaces each run of lower-case letters with `a`, of capitals with `A`, and of digits with `9`. */
export function shapeOf(bytes: Bytes): Bytes {
  const buffer = workingCopy(bytes);
  let length = 0;
  let previous = 0;
  for (let at = 0; at < bytes.length; at++) {
    const shape = SHAPES[buffer[at] as number] as number;
    buffer[length] = shape;
    // Advances unless this byte continues a run. A branch would be mispredicted at the end of each word.
    length += 1 - ((((shape ^ previous) - 1) >>> 31) & (IS_RUN[shape] as number));
    previous = shape;
  }
  return buffer.toString('latin1', 0, length);
}

/** The source of the text parts with the words abstracted away, which leaves the formatting habits of the sender. */
export function shapeText(message: Message): string {
  const source = displayOf(message)
    .texts.slice(0, 3)
    .map(({ text }) => text.slice(0, 12_000))
    .join('');
  return shapeOf(source)
    .replace(/(?:[aA]{1,3} ){3,}/g, 'w')
    .replaceAll('\r', '')
    .trimEnd();
}

const magnitude = (count: number): string => String(Math.round(Math.log2(count + 1)));

function linkFeatures(target: string, emit: Emit): void {
  const [, scheme = '', host = '', path = ''] = /^(\w+):\/*([^/?#]*)(.{0,100})/.exec(target.toLowerCase()) ?? [];
  emit('link', `${scheme}:`);
  if (/^[\d.:]+$/.test(host)) emit('link', 'numeric address');
  else suffixFeatures('link', host.replaceAll('@', '.'), emit);
  for (const word of path.match(/[a-z]{3,15}/g)?.slice(0, 5) ?? []) emit('link path', word);
}

const MARKS = [
  ['exclamations', /!/g],
  ['prices', /[$£€] ?\d/g],
  ['quoted lines', /^>/gm],
  ['gaps', / {5,}/g],
  ['non-ASCII', /[^\0-\x7f]+/g],
] as const;

function styleFeatures(kind: string, text: string, emit: Emit): void {
  let capitals = 0;
  let letters = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    capitals += ((64 - code) & (code - 91)) >>> 31;
    letters += ((96 - (code | 32)) & ((code | 32) - 123)) >>> 31;
  }
  emit(`${kind} length`, magnitude(text.length));
  emit(`${kind} capitals`, magnitude((32 * capitals) / (letters + 1)));
  for (const [name, pattern] of MARKS) emit(`${kind} ${name}`, magnitude(countMatches(text, pattern)));
}

/** Emits the last label of a host name, its last two, and its last three. */
export function suffixFeatures(kind: string, name: string, emit: Emit): void {
  for (let labels = 0, dot = name.length; labels < 3 && dot >= 0; labels++) {
    dot = dot === 0 ? -1 : name.lastIndexOf('.', dot - 1);
    emit(kind, name, dot + 1, name.length);
  }
}

export function structureFeatures(message: Message, emit: Emit): void {
  const { subject, shown, hidden, anchors, images, markup, attachments } = displayOf(message);
  styleFeatures('subject', cleanSubject(subject), emit);
  styleFeatures('text', shown.slice(0, MAX_TEXT), emit);
  emit('hidden text length', magnitude(hidden.length));
  emit('images', magnitude(images));
  emit('links', magnitude(anchors.length));
  emit(
    'layout',
    message.parts
      .slice(0, 6)
      .map(({ type }) => type)
      .join(' '),
  );
  for (const part of message.parts.slice(0, 10))
    emit('part', `${part.type} ${part.charset?.toLowerCase() ?? ''} ${part.encoding}`);
  for (const { fileName = '' } of attachments.slice(0, 10))
    emit('attachment', /\.\w{1,5}$/.exec(fileName.toLowerCase())?.[0] ?? '');
  for (const { target, text } of anchors.slice(0, 30)) {
    linkFeatures(target, emit);
    if (text !== target) firstWords(emit, 'link text', text, 5);
  }
  for (const piece of markup) emit('html', piece);
  for (const word of shown
    .slice(0, MAX_TEXT)
    .match(/\b[A-Z]{3,15}\b/g)
    ?.slice(0, 50) ?? [])
    emit('in capitals', word);
  // Hidden words are features of their own kind, so that a spammer gains nothing by hiding innocent text.
  firstWords(emit, 'hidden word', hidden.slice(0, 1000), 20);
}

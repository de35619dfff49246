// The words of a message, and how it is put together.

import type { Message } from '../message/message.ts';
import { undisguised } from '../reader/disguise.ts';
import { readingOf } from '../reader/reading.ts';
import type { Emit } from './features.ts';

const MAX_TEXT = 8000;
const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}\u30fc`;
const WORD = new RegExp(
  String.raw`([${UNSPACED}]+)|(?:(?![${UNSPACED}])[\p{L}\p{M}\p{N}\p{Sc}%'])+|!+|\p{Extended_Pictographic}`,
  'gu',
);
const ASCII_WORD = /[a-z\d$%']+|!+/g;
const DIGITS_AS_LETTERS: Readonly<Record<string, string>> = { 0: 'o', 1: 'i', 3: 'e', 4: 'a', 5: 's', 7: 't' };

/** Takes off what filters put before a Subject. */
export function cleanSubject(subject: string): string {
  return subject.replace(
    /^(?:\s*[[({*<]+[^\])}*>]{0,20}(?:spam|junk|bulk|suspect|phish|external)[^\])}*>]{0,20}[\])}*>]+:?|\s*spam:)+\s*/i,
    '',
  );
}

function plainWord(word: string): string {
  if (!/\d/.test(word)) return word.slice(0, 20);
  return /^[a-z]+(?:[013457][a-z]+){1,2}$/.test(word)
    ? word.replace(/\d/g, (digit) => DIGITS_AS_LETTERS[digit] ?? digit)
    : word.slice(0, 12).replace(/\d/g, '9');
}

/** `text` is undisguised. Scripts without spaces give each pair of characters, and s p a c e d letters one word. */
export function wordsOf(text: string, limit: number): string[] {
  const joined = text.replace(/\b[a-z]([ ._*-])[a-z](?:\1[a-z]){2,20}\b/g, (spaced) => spaced.replace(/[^a-z]/g, ''));
  const words: string[] = [];
  for (const [word, unspaced] of joined.matchAll(/[^\0-\x7f]/.test(joined) ? WORD : ASCII_WORD)) {
    if (!unspaced) words.push(plainWord(word));
    else for (let at = 0; at < Math.max(1, word.length - 1); at++) words.push(word.slice(at, at + 2));
    if (words.length >= limit) break;
  }
  return words;
}

export function wordFeatures(message: Message, emit: Emit): void {
  const { subject, shown } = readingOf(message);
  const text = `${cleanSubject(subject)}\n${shown.slice(0, MAX_TEXT)}`;
  const words = wordsOf(undisguised(text), 1200);
  for (const word of words) emit('word', word);
  for (let at = 1; at < words.length; at++) emit('words', `${words[at - 1]} ${words[at]}`);
}

/** Each word once, from further into a long text than its pairs are taken. */
export function vocabularyFeatures(message: Message, emit: Emit): void {
  for (const word of wordsOf(undisguised(readingOf(message).shown.slice(0, 4 * MAX_TEXT)), 5000))
    if (word.length > 1) emit('word', word);
}

/** The start and the end, where the greeting and the small print are. */
export function shownText(message: Message): string {
  const { shown } = readingOf(message);
  return (shown.length > 2400 ? shown.slice(0, 1400) + shown.slice(-1000) : shown).replace(/\s+/g, ' ');
}

/** The source with its words taken out, which leaves the habits of whoever or whatever wrote it. */
export function shapeText(message: Message): string {
  const source = readingOf(message)
    .texts.slice(0, 3)
    .map(({ text }) => text.slice(0, 12_000))
    .join('');
  return source
    .replace(/[a-z]+/g, 'a')
    .replace(/[A-Z]+/g, 'A')
    .replace(/\d+/g, '9')
    .replace(/(?:[aA]{1,3} ){3,}/g, 'w')
    .replaceAll('\r', '')
    .trimEnd();
}

const magnitude = (count: number): string => String(Math.round(Math.log2(count + 1)));
const count = (text: string, pattern: RegExp): number => text.match(pattern)?.length ?? 0;

function linkFeatures(target: string, emit: Emit): void {
  const [, scheme = '', host = '', path = ''] = /^(\w+):\/*([^/?#]*)(.{0,100})/.exec(target.toLowerCase()) ?? [];
  const labels = host.split(/[.@]/);
  emit('link', `${scheme}:`);
  if (/^[\d.:]+$/.test(host)) emit('link', 'numeric address');
  else
    for (let length = 1; length <= Math.min(3, labels.length); length++) emit('link', labels.slice(-length).join('.'));
  for (const word of path.match(/[a-z]{3,15}/g)?.slice(0, 5) ?? []) emit('link path', word);
}

function styleFeatures(kind: string, text: string, emit: Emit): void {
  emit(`${kind} length`, magnitude(text.length));
  emit(`${kind} capitals`, magnitude((32 * count(text, /[A-Z]/g)) / (count(text, /[a-z]/gi) + 1)));
  for (const [name, pattern] of [
    ['exclamations', /!/g],
    ['prices', /[$£€] ?\d/g],
    ['quoted lines', /^>/gm],
    ['gaps', / {5,}/g],
    ['non-ASCII', /[^\0-\x7f]+/g],
  ] as const) {
    emit(`${kind} ${name}`, magnitude(count(text, pattern)));
  }
}

export function structureFeatures(message: Message, emit: Emit): void {
  const { subject, shown, hidden, anchors, images, markup, attachments } = readingOf(message);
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
    if (text !== target) for (const word of wordsOf(undisguised(text), 5)) emit('link text', word);
  }
  for (const piece of markup) emit('html', piece);
  for (const word of shown
    .slice(0, MAX_TEXT)
    .match(/\b[A-Z]{3,15}\b/g)
    ?.slice(0, 50) ?? [])
    emit('in capitals', word);
  // Kept apart from the words that show, so that hiding a harmless text gains nothing.
  for (const word of wordsOf(undisguised(hidden.slice(0, 1000)), 20)) emit('hidden word', word);
}

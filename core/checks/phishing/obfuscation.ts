// Checks for obfuscation: text made to read one way to a person and another way to a filter.

import { oneKeyOf } from '../../config/values.ts';
import { displayOf } from '../../display/displayed-message.ts';
import type { Part } from '../../message/part.ts';
import type { Check, Outcome } from '../../rules/check.ts';
import { atLeast, numberAt, required } from '../../rules/check-arguments.ts';
import { type Scan, view } from '../../scan/scan.ts';
import { hasHighBytes, toText } from '../../text/bytes.ts';
import { INVISIBLE, undisguised } from '../../text/confusables.ts';
import { MAX_URIS } from '../../views/uris.ts';
import { authorOf } from './addresses-and-links.ts';

const MAX_TEXT = 20_000;

const TRICKS = {
  /** Mathematical, circled and squared letters. */
  styled: /[\u{1d400}-\u{1d7ff}\u24b6-\u24e9\u{1f130}-\u{1f169}]{3,}/gu,
  /** Invisible characters between Latin letters, which need no joiner. Soft hyphens are legitimate, and not counted. */
  invisible: /[a-z][\u034f\u180e\u200b-\u200f\u2060-\u2064\ufeff\u{e0000}-\u{e007f}]{1,20}(?=[a-z])/giu,
  /** A Cyrillic or Greek letter that passes for a Latin one, in a Latin word. */
  mixed: /[a-zA-Z]{2}[аеорсухіјѕԁАВЕКМНОРСТХοΑΒΕΖΗΙΚΜΝΟΡΤΥΧ]|[аеорсухіјѕԁАВЕКМНОРСТХοΑΒΕΖΗΙΚΜΝΟΡΤΥΧ][a-z]{2}/gu,
  /** A capital I for an l, or an O for a zero. Names such as McIntosh and LinkedIn, and code, are left alone. */
  swapped:
    /\b(?!Ma?cI)(?:[A-Z]?[a-z]{0,8}[a-z]|[BCFGPS])I(?![nd]\b|n[cdfstv]|d[els]|m[ap]|s[lst]|te?m|con|f\b|ma?g)[a-z]{2,}\b|\b\d{1,4}O{2,}|[$£€]\d{1,4}O/g,
} as const;

const PLACES = {
  sender: (scan: Scan) => authorOf(scan).name,
  subject: ({ message }: Scan) => displayOf(message).subject,
  text: ({ message }: Scan) => displayOf(message).shown.slice(0, MAX_TEXT),
} as const;

function wordSet(text: string): Set<string> {
  const plain = undisguised(text.slice(0, MAX_TEXT)).replace(/https?:\S+/g, '');
  return new Set(plain.match(/[^\0-\x7f\u2010-\u2027]/.test(plain) ? /\p{L}{4,}/gu : /[a-z]{4,}/g));
}

const shownWords = view(({ message }) => wordSet(displayOf(message).shown));

/**
 * Counts the hidden words that are not also shown. Newsletters hide a preview line, and a second copy of their text for
 * small screens, but neither brings many new words.
 */
const hiddenWords = view((scan) => {
  const { hidden } = displayOf(scan.message);
  return hidden === '' ? 0 : [...wordSet(hidden)].filter((word) => !shownWords(scan).has(word)).length;
});

/** Whether the plain-text alternative is a decoy for filters: it is long, and most of its words are not in the HTML. */
function hasDecoyText(scan: Scan): boolean {
  const { message } = scan;
  const { texts, hidden } = displayOf(message);
  const unseen =
    texts.some(({ isHtml }) => isHtml) &&
    message.leaves.find((part) => part.type === 'text/plain' && !texts.includes(part));
  const words = unseen ? [...wordSet(toText(unseen.text.slice(0, MAX_TEXT)))] : [];
  const unshown = words.length >= 30 ? words.filter((word) => !shownWords(scan).has(word)) : [];
  const isDecoy = (missing: number): boolean => words.length - missing < 0.35 * words.length;
  if (!isDecoy(unshown.length)) return false;
  // A legitimate text alternative may also hold the HTML's hidden text and its images' descriptions.
  const described = texts.flatMap(({ text }) => text.match(/\b(?:alt|title)="[^"]{0,500}/g) ?? []);
  const inPage = wordSet(`${hidden} ${described.join(' ')}`);
  return isDecoy(unshown.filter((word) => !inPage.has(word)).length);
}

/** Names a parsing limit that the message exceeds. Content past a limit is not scanned, so exceeding one must score. */
function excessOf(scan: Scan): Outcome {
  const { mime } = scan.message;
  // Only displayed parts count, since attached HTML reports can legitimately be that large.
  const { texts } = displayOf(scan.message);
  const linksIn = ({ html }: Part): number => html?.links.size ?? 0;
  const excess =
    (mime.parts.some(({ headers }) => headers.isPadded) && 'header') ||
    (mime.isCut && 'MIME parts') ||
    (texts.some((part) => part.isHtml && part.source.isCut) && 'HTML') ||
    (texts.some((part) => linksIn(part) > MAX_URIS) && 'links');
  return excess && { details: [excess] };
}

/** Whether a word has more consonants in a row, or more changes of case, than natural language does. */
function looksRandom(word: string): boolean {
  const flips = word.match(/[a-z][A-Z]|[A-Z]{2}[a-z]|[a-zA-Z]\d+(?=[a-zA-Z])/g)?.length ?? 0;
  return (
    /[bcdfghjklmnpqrstvwxz]{7}/i.test(word) ||
    (flips >= 3 && flips >= word.length / 5 - 1 && !/^(?:[A-Z][a-z]{2,})+$/.test(word))
  );
}

export const obfuscationChecks: Record<string, Check> = {
  check_disguise(args) {
    const read = PLACES[oneKeyOf(PLACES).parse(required(args, 0, 'where to look'))];
    const trick = TRICKS[oneKeyOf(TRICKS).parse(required(args, 1, 'which trick'))];
    const least = numberAt(args, 2, 1);
    const isPossible = (text: string): boolean => (trick === TRICKS.swapped ? /[IO]/.test(text) : hasHighBytes(text));
    return (scan) => ((isPossible(read(scan)) && read(scan).match(trick)?.length) || 0) >= least;
  },
  check_hidden_words: atLeast(hiddenWords),
  check_shown_length(args) {
    const most = numberAt(args, 0);
    const isShort = (text: string): boolean => text.replace(INVISIBLE, '').replace(/\s+/g, ' ').length <= most;
    // Trying a short prefix first avoids normalising a long text.
    return ({ message }) =>
      [2 * most + 2, MAX_TEXT].every((end) => isShort(displayOf(message).shown.slice(0, Math.min(end, MAX_TEXT))));
  },
  check_padding: () => excessOf,
  check_decoy_text: () => hasDecoyText,
  check_random_sender: () => (scan) =>
    !/[+=]/.test(authorOf(scan).user) && authorOf(scan).user.split(/[._-]/).some(looksRandom),
};

// Turns any text into one well-formed header field: ASCII, every further line folded, none over 998 bytes.
// Text from mail reaches a header only through here.

import { type Bytes, hasHighBytes, toText } from '../text/bytes.ts';
import { wrap } from './wrap.ts';

// RFC 5322 §2.1.1
export const MAX_LINE_LENGTH = 998;
const FOLD_WIDTH = 79;

/** RFC 2047 §2 allows an encoded word 75 characters, which hold 45 bytes. */
export function encodeWords(run: Bytes): Bytes {
  const chunks = [''];
  for (const character of toText(run)) {
    if (Buffer.byteLength(chunks.at(-1) + character) > 45) chunks.push('');
    chunks[chunks.length - 1] += character;
  }
  return chunks.map((chunk) => `=?UTF-8?B?${Buffer.from(chunk).toString('base64')}?=`).join(' ');
}

/** Converts a line to printable ASCII and tabs, with encoded words for any non-ASCII text. */
export function headerText(line: Bytes): Bytes {
  const printable = line.replace(/[\0-\x08\n-\x1f\x7f]/g, ' ');
  if (!hasHighBytes(printable)) return printable;
  // Decoders drop the spaces between encoded words, so adjacent non-ASCII words are encoded together with their spaces.
  const word = '(?=[^ \\t]*[\\x80-\\xff])[^ \\t]+';
  return printable.replace(new RegExp(`(?<![^ \\t])${word}(?:[ \\t]+${word})*`, 'g'), encodeWords);
}

/** Breaks a line that is too long at a space or comma, or where it must. */
function withinLimit(line: Bytes): Bytes {
  let [done, rest] = ['', line];
  while (rest.length > MAX_LINE_LENGTH) {
    const head = rest.slice(0, MAX_LINE_LENGTH);
    const soft = Math.max(head.lastIndexOf(' '), head.lastIndexOf(',')) + 1;
    const end = soft > MAX_LINE_LENGTH / 2 ? soft : MAX_LINE_LENGTH;
    done += `${head.slice(0, end)}\n`;
    rest = `\t${rest.slice(end).replace(/^[ \t]+/, '')}`;
  }
  return done + rest;
}

/** A whole header field, with LF line ends and a final LF. */
export function addedField(name: Bytes, value: Bytes, fold: boolean): Bytes {
  const [first = '', ...more] = value.split('\n').map(headerText);
  const further = more.map((line) => line.replace(/^[ \t]+/, '')).filter(Boolean);
  let text: Bytes;
  if (!fold) text = [first, ...further].join(' ');
  else if (more.length > 0) text = [first, ...further].join('\n\t');
  else text = wrap(first.split(/(?<=[ \t,])/), { start: name.length + 2, indent: '\t', width: FOLD_WIDTH });
  const lines = `${name}: ${text}`.split('\n').flatMap((line) => withinLimit(line).split('\n'));
  // An empty line would end the header, and for some readers so would a line of spaces.
  return `${lines.filter((line) => /[^ \t]/.test(line)).join('\n')}\n`;
}

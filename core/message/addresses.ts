// Parses the mailboxes in From, To and other address fields (RFC 5322 §3.4), tolerating senders' many mistakes.

import { type Bytes, trim } from '../text/bytes.ts';
import { decodeWords } from './encoded-words.ts';
import type { Field } from './headers.ts';

export interface Mailbox {
  /** Empty if there is only a name. */
  readonly address: Bytes;
  /** The display name, or failing that the comment; in UTF-8. */
  readonly name: Bytes;
}

// The bounded repeats keep a field full of unclosed quotes from taking quadratic time.
const TOKEN =
  /"(?:[^"\\]|\\.){0,998}"|\((?:[^()\\]|\\.|\([^()]*\)){0,998}\)|<[^<>]*(?:>|$)|[,;:]|[^ \t",;:(<]+|[ \t]+|./gs;

const unescaped = (quoted: Bytes): Bytes => quoted.slice(1, -1).replace(/\\(.)/gs, '$1');
const isQuoted = (token: Bytes): boolean => token.length > 1 && token.startsWith('"');
const isComment = (token: Bytes): boolean => token.length > 1 && token.startsWith('(');
const isAngled = (token: Bytes): boolean => token.length > 1 && token.startsWith('<');

function mailboxOf(tokens: readonly Bytes[], raw: boolean): Mailbox {
  const angled = tokens.findLast((token) => isAngled(token) && token.includes('@')) ?? tokens.findLast(isAngled);
  const words: Bytes[] = [''];
  for (const token of angled ? tokens.slice(0, tokens.lastIndexOf(angled)) : tokens) {
    if (isComment(token) || /^[ \t]/.test(token)) words.push('');
    else if (/^"[^"]*"$/.test(words.at(-1) ?? '') && !/^[@.]/.test(token)) words.push(token);
    else words.push(words.pop() + token);
  }
  const bare = angled ? -1 : words.findIndex((word) => /(?:^|[^@])@[^"]*$/.test(word));
  const address = angled ? trim(angled.slice(1).replace(/>$/, '')) : (words[bare] ?? '');
  const phrase = words.filter((word, index) => word !== '' && index !== bare).join(' ');
  const plain = (phrase.match(TOKEN) ?? []).map((token) => (isQuoted(token) ? unescaped(token) : token)).join('');
  const name = trim((raw ? String : decodeWords)(plain || unescaped(tokens.find(isComment) ?? '')));
  return {
    address: /^(?:"[^"]*"|[^ \t"@;]+)@[^ \t@]+$/.test(address) ? address : '',
    name: name.replace(/^'(.*)'$/s, '$1').replace(/[ \t]+/g, ' '),
  };
}

/** `value` is unfolded but not decoded, since an encoded word may hide a comma. */
function parseMailboxes(value: Bytes, raw: boolean): Mailbox[] {
  const mailboxes: Mailbox[] = [];
  let tokens: Bytes[] = [];
  for (const token of [...(value.match(TOKEN) ?? []), ',']) {
    // A colon ends the name of a group.
    if (token === ':' && !tokens.some((earlier) => earlier.includes('@'))) {
      tokens = [];
    } else if (token === ',' || token === ';') {
      const mailbox = mailboxOf(tokens, raw);
      if (mailbox.address !== '' || mailbox.name !== '') mailboxes.push(mailbox);
      tokens = [];
    } else {
      tokens.push(token);
    }
  }
  return mailboxes;
}

/** A fast path for what nearly every field holds: one address, bare or in brackets after a plain or quoted name. */
const USUAL =
  /^(?:([\w.+=-]+@[\w.-]+)|(?:([\w.-]+(?: [\w.-]+)*) |"([\w.,()@-]+(?: [\w.,()@-]+)*)" )?<([\w.+=-]+@[\w.-]+)>)$/;

function readMailboxes({ unfolded }: Field): readonly Mailbox[] {
  const usual = USUAL.exec(unfolded);
  if (!usual || unfolded.length > 900) return parseMailboxes(unfolded, false);
  return [{ address: usual[1] ?? usual[4] ?? '', name: usual[2] ?? usual[3] ?? '' }];
}

/** As `mailboxesOf`, but encoded words in display names are not decoded. */
export function rawMailboxesOf(field: Field): readonly Mailbox[] {
  return parseMailboxes(field.unfolded, true);
}

export function mailboxesOf(field: Field): readonly Mailbox[] {
  return field.as(readMailboxes);
}

export function mailboxesIn(fields: readonly Field[]): readonly Mailbox[] {
  return fields.length > 1 ? fields.flatMap(mailboxesOf) : fields[0] ? mailboxesOf(fields[0]) : [];
}

export function domainOf(address: Bytes): Bytes {
  return address.includes('@') ? address.slice(address.lastIndexOf('@') + 1) : '';
}

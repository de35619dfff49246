// A message in a folder, and how it is known again in another.

import { createHash } from 'node:crypto';
import type { FetchMessageObject } from 'imapflow';
import type { Label } from '../../core/learn/lesson.ts';
import type { Headers } from '../../core/message/headers.ts';
import { Message } from '../../core/message/message.ts';

/** The fields that the key and the survey of relays need. */
export const LISTED_FIELDS = ['message-id', 'subject', 'from', 'date', 'received', 'authentication-results'];

/** They are read outside the scan threads, where millions of fields would stop all other mail. */
export const MAX_LISTED_BYTES = 2 ** 20;

/** The registered keywords (RFC 5788) come first, and then those that Thunderbird and Apple Mail set. */
export const KEYWORDS = { spam: ['$Junk', 'Junk'], ham: ['$NotJunk', 'NonJunk', 'NotJunk'] } as const;

export interface ListedMessage {
  readonly uid: number;
  /** The same after a move, even by a client that writes the message anew; but not for a second delivery. */
  readonly key: string;
  readonly size: number;
  /** INTERNALDATE, in milliseconds. */
  readonly date: number;
  /** In lower case. */
  readonly flags: ReadonlySet<string>;
  /** Only LISTED_FIELDS. */
  readonly headers: Headers;
}

export function digestOf(bytes: Uint8Array | string): string {
  return createHash('sha256').update(bytes).digest('base64url');
}

function keyOf(headers: Headers, size: number): string {
  const squeezed = (key: string): string => (headers.first(key) ?? '').replace(/[ \t]+/g, '');
  const name = squeezed('message-id') || `${squeezed('from')} ${squeezed('date')} ${size}`;
  return digestOf([name, squeezed('subject'), squeezed('received')].join('\n')).slice(0, 22);
}

export function toListedMessage(row: FetchMessageObject): ListedMessage {
  const { uid, size = 0, internalDate, flags } = row;
  const { headers } = new Message(row.headers?.subarray(0, MAX_LISTED_BYTES) ?? Buffer.alloc(0));
  const date = internalDate instanceof Date ? internalDate.getTime() : Date.now();
  const lowered = new Set([...(flags ?? [])].map((flag) => flag.toLowerCase()));
  return { uid, key: keyOf(headers, size), size, date, flags: lowered, headers };
}

export function isMarked({ flags }: ListedMessage, label: Label): boolean {
  return KEYWORDS[label].some((keyword) => flags.has(keyword.toLowerCase()));
}

export function isDeleted({ flags }: ListedMessage): boolean {
  return flags.has('\\deleted');
}

/** The user has shown that they want it. */
export function isWanted(mail: ListedMessage): boolean {
  return isMarked(mail, 'ham') || ['\\answered', '\\flagged', '\\draft'].some((flag) => mail.flags.has(flag));
}

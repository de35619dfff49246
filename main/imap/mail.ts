// What Sluice reads of a message without fetching its body, and the key by which it is recognised in another folder.

import { createHash } from 'node:crypto';
import type { FetchMessageObject } from 'imapflow';
import type { Label } from '../../core/learn/lesson.ts';
import type { Headers } from '../../core/message/headers.ts';
import { Message } from '../../core/message/message.ts';

/** The header fields that a message's key and the survey of the provider's relays need. */
export const LISTED_FIELDS = ['message-id', 'subject', 'from', 'date', 'received', 'authentication-results'];

/** Listed headers are parsed on the main thread, where millions of fields would hold up all other mail. */
export const MAX_LISTED_BYTES = 2 ** 20;

/** The registered keywords (RFC 5788) come first, and then those that Thunderbird and Apple Mail set. */
export const KEYWORDS = { spam: ['$Junk', 'Junk'], ham: ['$NotJunk', 'NonJunk', 'NotJunk'] } as const;

/** It is in lower case, like the key that Thunderbird makes for a tag named Unsure. */
export const UNSURE_KEYWORD = 'unsure';

export interface ListedMessage {
  readonly uid: number;
  /**
   * Stays the same after a move, even one by APPEND and delete. A delivery with another top Received field has another.
   */
  readonly key: string;
  readonly size: number;
  /** INTERNALDATE, in milliseconds. */
  readonly date: number;
  /** In lower case. */
  readonly flags: ReadonlySet<string>;
  /** Holds only LISTED_FIELDS. */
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

export function hasKeyword({ flags }: ListedMessage, label: Label): boolean {
  return KEYWORDS[label].some((keyword) => flags.has(keyword.toLowerCase()));
}

export function isDeleted({ flags }: ListedMessage): boolean {
  return flags.has('\\deleted');
}

export function isRead({ flags }: ListedMessage): boolean {
  return flags.has('\\seen');
}

/** Whether the flags show that the user wants the message. */
export function isWanted(mail: ListedMessage): boolean {
  return hasKeyword(mail, 'ham') || ['\\answered', '\\flagged', '\\draft'].some((flag) => mail.flags.has(flag));
}

// Reduces a message to what training needs: an id and its packed features.

import { createHash } from 'node:crypto';
import type { Config } from '../config/config.ts';
import { mailboxesIn } from '../message/addresses.ts';
import type { Message } from '../message/message.ts';
import { ignoredHeaders } from '../settings/learner.ts';
import { toText } from '../text/bytes.ts';
import { extractFeatures, type Features } from './features.ts';
import type { LessonContext } from './lesson.ts';
import { packFeatures } from './packing.ts';
import { cleanSubject } from './text-features.ts';

const MAX_KEYS = 100;

export interface TrainingExample {
  readonly id: string;
  readonly features: Uint8Array;
}

/** An id that all copies of a message share, whatever their line ends and whatever was added to their headers. */
function identify({ headers, rawBody }: Message): string {
  const named = ['message-id', 'date'].map((key) => headers.last(key));
  const from = mailboxesIn(headers.all('from'))[0]?.address;
  const body = rawBody
    .slice(0, 2 ** 16)
    .replace(/[ \t-\r>]+/g, '')
    .slice(0, 2 ** 13);
  return createHash('sha256')
    .update(JSON.stringify([...named, from, cleanSubject(headers.last('subject') ?? ''), body]))
    .digest('hex')
    .slice(0, 32);
}

export function trainingExample(
  message: Message,
  config: Config,
  features?: Features,
  context?: LessonContext,
): TrainingExample {
  return {
    id: identify(message),
    features: packFeatures(features ?? extractFeatures(message, config.get(ignoredHeaders)).features, context),
  };
}

export function addressesIn({ headers }: Message, ...keys: string[]): string[] {
  return keys
    .flatMap((key) => mailboxesIn(headers.all(key)))
    .map(({ address }) => toText(address).toLowerCase())
    .filter(Boolean)
    .slice(0, MAX_KEYS);
}

export function idsIn({ headers }: Message, ...keys: string[]): string[] {
  return keys
    .flatMap((key) => headers.last(key)?.match(/<[^<> ]{8,500}>/g) ?? [])
    .slice(-MAX_KEYS)
    .map(toText);
}

/** An out-of-office reply or a read receipt goes to spammers too (RFC 3834 §5, RFC 8098 §2.1). */
function isAutomatic({ headers }: Message): boolean {
  const isDeclared = headers.all('auto-submitted').some(({ unfolded }) => !/^\s*no\b/i.test(unfolded));
  return isDeclared || /^\s*multipart\/report\b/i.test(headers.last('content-type') ?? '');
}

/**
 * What to remember of a message that the user sent, so as to know later mail as a reply or as from a correspondent.
 * `recipients` are those of the envelope, where that is known. Automatic mail gives nothing.
 */
export function correspondentKeys(
  message: Message,
  recipients: readonly string[] = addressesIn(message, 'to', 'cc', 'bcc'),
): string[] {
  if (isAutomatic(message)) return [];
  const own = addressesIn(message, 'from');
  return [...recipients.filter((address) => !own.includes(address)), ...idsIn(message, 'message-id')];
}

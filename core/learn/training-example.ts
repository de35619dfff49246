// Reduces a message to what training needs: an id and its packed features.

import { createHash } from 'node:crypto';
import type { Config } from '../config/config.ts';
import { mailboxesIn } from '../message/addresses.ts';
import type { Message } from '../message/message.ts';
import { ignoredHeaders } from '../settings/learner.ts';
import { toText } from '../text/bytes.ts';
import { extractFeatures, type Features } from './features.ts';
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

export function trainingExample(message: Message, config: Config, features?: Features): TrainingExample {
  return {
    id: identify(message),
    features: packFeatures(features ?? extractFeatures(message, config.get(ignoredHeaders)).features),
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

/** Of a message that the user sent: what marks later mail as from someone they know, or as a reply. */
export function correspondentKeys(message: Message): string[] {
  const own = addressesIn(message, 'from');
  const isAutomatic = /^auto/i.test(message.headers.last('auto-submitted') ?? '');
  return isAutomatic
    ? []
    : [
        ...addressesIn(message, 'to', 'cc', 'bcc').filter((address) => !own.includes(address)),
        ...idsIn(message, 'message-id'),
      ];
}

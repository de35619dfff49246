// The texts that each kind of pattern rule is matched against.

import { displayOf } from '../display/displayed-message.ts';
import { mailboxesIn } from '../message/addresses.ts';
import { type Scan, view } from '../scan/scan.ts';
import { toBytes, toText } from '../text/bytes.ts';
import { undisguised } from '../text/confusables.ts';
import { bodyLines, rawBodyChunks } from '../views/body.ts';
import { headerReader, joinValues } from '../views/headers.ts';
import { uriList } from '../views/uris.ts';
import type { Target } from './definition.ts';

export const TARGETS = {
  body: { key: 'body', texts: bodyLines },
  rawbody: { key: 'rawbody', texts: rawBodyChunks },
  uri: { key: 'uri', texts: uriList },
  full: { key: 'full', texts: ({ message }) => [message.raw] },
} as const satisfies Record<string, Target>;

/** The target of a header rule. It gives no text if the header is absent. Throws ConfigError for a bad `spec`. */
export function headerTarget(spec: string): Target {
  const read = headerReader(spec);
  const isPseudo = /^(?:ALL|ToCc|MESSAGEID|EnvelopeFrom)\b/.test(spec);
  return {
    key: `header ${isPseudo ? spec : spec.toLowerCase()}`,
    texts(scan) {
      const value = joinValues(read(scan));
      return value === undefined ? [] : [value];
    },
  };
}

const MAX_SHOWN = 20_000;

function shownTarget(key: string, read: (scan: Scan) => string): Target {
  const plain = (scan: Scan): string =>
    undisguised(read(scan).slice(0, MAX_SHOWN))
      .replace(/[‘’]/g, "'")
      .replace(/[\s_]{2,}|[^\S ]|_/g, ' ')
      .trim();
  return { key: `shown ${key}`, texts: view((scan) => [toBytes(plain(scan))]) };
}

const senderName = ({ message }: Scan): string => toText(mailboxesIn(message.headers.all('from'))[0]?.name ?? '');

/** What `shown` rules are matched against. */
export const SHOWN_TARGETS = {
  sender: shownTarget('sender', senderName),
  subject: shownTarget('subject', ({ message }) => displayOf(message).subject),
  text: shownTarget('text', ({ message }) => `${displayOf(message).subject} . ${displayOf(message).shown}`),
};

// The EnvelopeFrom pseudo-header: MAIL FROM as the listener saw it, or else as mail servers recorded it in the header.

import type { Field, Headers } from '../message/headers.ts';
import { view } from '../scan/scan.ts';
import { envelopeSenderHeader } from '../settings/relays.ts';
import { type Bytes, toBytes } from '../text/bytes.ts';
import { relaysOf } from './relays.ts';

const USUAL_HEADERS = ['x-envelope-from', 'envelope-sender', 'return-path'];

function addressIn(field: Field | undefined): Bytes | undefined {
  const text = field?.unfolded ?? '';
  const inner = /<([^<>]*)>/.exec(text)?.[1] ?? text;
  const words = inner.startsWith('"') ? [inner] : inner.split(' ');
  return words.find((word) => /.@./.test(word));
}

function fromUsualHeaders(headers: Headers): Bytes | undefined {
  const received = headers.all('received');
  // fetchmail takes a list's X-Sender for the envelope sender, so nothing that was written after it can be believed.
  if (addressIn(headers.all('x-sender')[0]) && received.some(({ raw }) => raw.includes('(fetchmail'))) {
    return undefined;
  }
  const key = USUAL_HEADERS.find((name) => headers.has(name));
  if (key === undefined) return undefined;
  // A field below the first Received field was written at an earlier delivery, and may be out of date.
  const lastAt = headers.fields.findLastIndex((field) => field.key === key);
  const receivedAt = received[0] ? headers.fields.indexOf(received[0]) : Infinity;
  return lastAt < receivedAt ? addressIn(headers.all(key)[0]) : undefined;
}

/** The empty string if the caller reported the null sender, and undefined if the sender is unknown. */
export const envelopeFrom = view((scan): Bytes | undefined => {
  const sender = scan.options.envelope?.sender;
  if (sender !== undefined) return toBytes(sender);
  const { headers } = scan.message;
  const named = scan.config.get(envelopeSenderHeader);
  if (named !== undefined) return addressIn(headers.all(named.toLowerCase())[0]);
  const { trusted, untrusted } = relaysOf(scan);
  const recorded = (untrusted[0] ?? trusted.at(-1))?.envfrom;
  return recorded?.includes('@') ? recorded : fromUsualHeaders(headers);
});

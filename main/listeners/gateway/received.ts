// Writes the gateway's Received field (RFC 5321 §4.4) in Postfix's format, and detects loops from the earlier ones.

import type { Message } from '../../../core/message/message.ts';
import type { Client } from '../../smtp/server/transaction.ts';
import type { ClientInfo } from '../../smtp/xforward.ts';

/** Forwarding and mailing lists can bring a message back a few times. */
const MAX_OWN_PASSES = 5;

export function isLooping({ headers }: Message, host: string, maxHops: number): boolean {
  const fields = headers.all('received');
  const own = fields.filter(({ raw }) => raw.includes(`by ${host} (Sluice)`));
  return fields.length >= maxHops || own.length >= MAX_OWN_PASSES;
}

/**
 * The client for our field's from clause.
 * Undefined if XFORWARD named none, or one that is in a Received field already.
 */
function hopToRecord({ headers }: Message, client: Client): ClientInfo | undefined {
  if (!client.forwarded) return client;
  const address = client.forwarded.address?.toLowerCase();
  const recorded = (raw: string): boolean => raw.toLowerCase().replaceAll('[ipv6:', '[').includes(`[${address}]`);
  return address && !headers.all('received').some(({ raw }) => recorded(raw)) ? client.forwarded : undefined;
}

function fromClause({ address = '', name, helo }: ClientInfo): string {
  const literal = `[${address.includes(':') ? 'IPv6:' : ''}${address}]`;
  // The client chooses its HELO name, which must not be able to pass for the rest of the line.
  const isLiteral = /^\[(?:IPv6:)?[\da-f.:]+\]$/i.test(helo ?? '');
  const shown = isLiteral ? helo : helo?.replace(/[^\w.-]/g, '_').slice(0, 255);
  return `from ${shown || 'unknown'} (${name ?? 'unknown'} ${literal})\r\n\t`;
}

/** Whether the message starts without a header, so that an empty line must part our field from its text. */
function lacksHeader({ mboxLine, rawHeader, raw, headers }: Message): boolean {
  if (mboxLine || /^\r?\n/.test(raw)) return false;
  return /^[ \t]/.test(rawHeader) || !headers.fields.some(({ name }) => /^[!-~]+$/.test(name));
}

/** What to put before `message`. It has no for clause, since all recipients get the same field. */
export function receivedLine(message: Message, client: Client, host: string, id: string): Buffer {
  const hop = hopToRecord(message, client);
  const date = new Date().toUTCString().replace('GMT', '+0000');
  const line = `Received: ${hop ? fromClause(hop) : ''}by ${host} (Sluice) with ${client.protocol} id ${id};\r\n\t${date}\r\n`;
  return Buffer.from(lacksHeader(message) ? `${line}\r\n` : line);
}

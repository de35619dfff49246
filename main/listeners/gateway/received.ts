// The Received line that the gateway adds (RFC 5321 §4.4), in Postfix's format, and what those of others tell it.

import type { Message } from '../../../core/message/message.ts';
import type { Client } from '../../smtp/server/connection.ts';
import type { Origin } from '../../smtp/xforward.ts';

/** Forwarding and mailing lists can bring a message back a few times. */
const MAX_OWN_PASSES = 5;

export function isLooping({ headers }: Message, host: string, maxHops: number): boolean {
  const fields = headers.all('received');
  const own = fields.filter(({ raw }) => raw.includes(`by ${host} (Sluice)`));
  return fields.length >= maxHops || own.length >= MAX_OWN_PASSES;
}

/** The hop that our line records. None if a mail server in front has already written it down. */
function hopToRecord({ headers }: Message, client: Client): Origin | undefined {
  if (!client.forwarded) return client;
  const address = client.forwarded.address?.toLowerCase();
  const recorded = (raw: string): boolean => raw.toLowerCase().replaceAll('[ipv6:', '[').includes(`[${address}]`);
  return address && !headers.all('received').some(({ raw }) => recorded(raw)) ? client.forwarded : undefined;
}

function fromClause({ address = '', name, helo }: Origin): string {
  const literal = `[${address.includes(':') ? 'IPv6:' : ''}${address}]`;
  // The client chooses its HELO name, which must not be able to pass for the rest of the line.
  const isLiteral = /^\[(?:IPv6:)?[\da-f.:]+\]$/i.test(helo ?? '');
  const shown = isLiteral ? helo : helo?.replace(/[^\w.-]/g, '_').slice(0, 255);
  return `from ${shown || 'unknown'} (${name ?? 'unknown'} ${literal})\r\n\t`;
}

/** Whether text put before the message would run into its first line, or take its text for a header. */
function lacksHeader({ mboxLine, rawHeader, raw, headers }: Message): boolean {
  if (mboxLine || /^\r?\n/.test(raw)) return false;
  return /^[ \t]/.test(rawHeader) || !headers.fields.some(({ name }) => /^[!-~]+$/.test(name));
}

/** What to put before `message`. It names no recipient, since all of them share it. */
export function receivedLine(message: Message, client: Client, host: string, id: string): Buffer {
  const hop = hopToRecord(message, client);
  const date = new Date().toUTCString().replace('GMT', '+0000');
  const line = `Received: ${hop ? fromClause(hop) : ''}by ${host} (Sluice) with ${client.protocol} id ${id};\r\n\t${date}\r\n`;
  return Buffer.from(lacksHeader(message) ? `${line}\r\n` : line);
}

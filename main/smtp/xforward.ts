// Postfix's XFORWARD command, by which a mail server names the client that it got a message from.

import { isIP } from 'node:net';
import { isHostName } from '../../core/settings/service.ts';

/** What is known of an SMTP client. */
export interface Origin {
  readonly address?: string;
  readonly name?: string;
  readonly helo?: string;
}

const ATTRIBUTE = /^(NAME|ADDR|PORT|PROTO|HELO|IDENT|SOURCE)=(.*)$/i;

/** Adds one command's attributes to those given before. Undefined if it cannot be read. */
export function parseXforward(line: string, before: Origin | undefined): Origin | undefined {
  const words = line.trim().split(/\s+/).slice(1);
  const origin = { ...before };
  for (const word of words) {
    const [, key, xtext = ''] = ATTRIBUTE.exec(word) ?? [];
    const decoded = xtext.replace(/\+([0-9A-F]{2})/gi, (_, hex: string) =>
      String.fromCharCode(Number.parseInt(hex, 16)),
    );
    const value = /^\[(?:UNAVAILABLE|TEMPUNAVAIL)\]$/i.test(decoded) ? undefined : decoded;
    if (!key) return undefined;
    switch (key.toUpperCase()) {
      case 'ADDR':
        origin.address = value?.replace(/^IPv6:/i, '');
        if (origin.address !== undefined && !isIP(origin.address)) return undefined;
        break;
      case 'NAME':
        origin.name = value && value !== 'unknown' && isHostName(value) ? value : undefined;
        break;
      case 'HELO':
        origin.helo = value;
    }
  }
  return words.length > 0 ? origin : undefined;
}

/** One command for each attribute that the server `offers`, so that none is over 512 bytes. */
export function xforwardCommands({ address, name, helo }: Origin, offers: readonly string[]): string[] {
  const values = { ADDR: address?.includes(':') ? `IPV6:${address}` : address, NAME: name, HELO: helo };
  const xtext = (value: string): string =>
    value
      .replace(/[^!-~]/g, '?')
      .replace(/[+=]/g, (c) => (c === '+' ? '+2B' : '+3D'))
      .slice(0, 255)
      .replace(/\+.?$/, '');
  return Object.entries(values)
    .filter(([key]) => offers.includes(key))
    .map(([key, value]) => `XFORWARD ${key}=${value ? xtext(value) : '[UNAVAILABLE]'}`);
}

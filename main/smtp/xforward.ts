// Postfix's XFORWARD command, by which a mail server names the client that it got a message from.

import { isIP } from 'node:net';
import { isHostName } from '../../core/settings/service.ts';

/** What is known of an SMTP client. */
export interface ClientInfo {
  readonly address?: string;
  readonly name?: string;
  readonly helo?: string;
}

const ATTRIBUTE = /^(NAME|ADDR|PORT|PROTO|HELO|IDENT|SOURCE)=(.*)$/i;

/** Adds one command's attributes to those given before. Undefined if it cannot be read. */
export function parseXforward(line: string, before: ClientInfo | undefined): ClientInfo | undefined {
  const words = line.trim().split(/\s+/).slice(1);
  const info = { ...before };
  for (const word of words) {
    const [, key, xtext = ''] = ATTRIBUTE.exec(word) ?? [];
    const decoded = xtext.replace(/\+[\dA-F]{2}/gi, (code) => String.fromCharCode(Number(`0x${code.slice(1)}`)));
    const value = /^\[(?:UNAVAILABLE|TEMPUNAVAIL)\]$/i.test(decoded) ? undefined : decoded;
    if (!key) return undefined;
    if (/^ADDR$/i.test(key)) info.address = value?.replace(/^IPv6:/i, '');
    if (/^NAME$/i.test(key)) info.name = value && value !== 'unknown' && isHostName(value) ? value : undefined;
    if (/^HELO$/i.test(key)) info.helo = value;
    if (info.address !== undefined && !isIP(info.address)) return undefined;
  }
  return words.length > 0 ? info : undefined;
}

/** Gives one command for each attribute that the server `offers`, so that no command is over 512 bytes. */
export function xforwardCommands({ address, name, helo }: ClientInfo, offers: readonly string[]): string[] {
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

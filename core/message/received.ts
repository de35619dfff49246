// Reads one Received field (RFC 5321 §4.4, which few servers follow to the letter).

import { PRIVATE, parseAddress } from '../config/networks.ts';
import type { Bytes } from '../text/bytes.ts';
import type { Field } from './headers.ts';
import { readClient } from './received-formats.ts';
import type { Relay } from './relay.ts';

export type Hop = Omit<Relay, 'internal' | 'msa' | 'fieldIndex'> & { readonly address: bigint };

/**
 * Why a Received field is not a hop: `local` records a transfer within one host, or names no address; `fetched` is a
 * download by fetchmail or the like; `unparseable` looks like a hop but could not be parsed.
 */
type NoHop = 'local' | 'fetched' | 'unparseable';

// No server writes more, and the bounds keep the patterns' backtracking small.
const MAX_CLIENT_LENGTH = 1024;
const MAX_FIELD_LENGTH = 2048;

const FETCHED = /\(fetchmail|^by \S+ with (?:POP3|IMAP4?)(?:-SSL)?(?: \(?getmail\d*\)?)?$/;

/** Matches client descriptions that have no address: the mail came locally, or the server never records one. */
const NO_ADDRESS =
  /^[^ ]+ \((?:[^ ]+@localhost|[\w.-]*[a-z][\w.-]*|[\d.]+:\d+)\)$|\[\[UNIX: localhost\]\]|\[unix socket\]|\[\?\.\?\.\?\.\?\]|^mail pickup service$| named [^ ]+$/i;

function namesNoAddress(client: Bytes, server: Bytes): boolean {
  if (NO_ADDRESS.test(client) || / with local\b/.test(server)) return true;
  // A bare address that was not read as a hop, in a field that names a protocol, is still a connection.
  return !client.includes(' ') && !(/^[\d.]+$/.test(client) && /^by [^(]+ with /.test(server));
}

function authentication(client: Bytes, server: Bytes): Bytes {
  // The `for` clause is cut off, since the sender chooses the recipient's address and could spell `with ESMTPA` in it.
  const forAt = server.indexOf(' for ');
  const stamp = forAt < 0 ? server : server.slice(0, forAt);
  // RFC 3848
  const protocol = / with ((?:ES|L|UTF8S|UTF8L)MTPS?A|ASMTP|HTTPS?)(?: |$)/i.exec(stamp)?.[1];
  if (protocol) return protocol;
  if (/\) \(authenticated\b/.test(client)) return 'Sendmail';
  if (client.includes(') (Authenticated sender: ')) return 'Postfix';
  if (client.includes(' (account ') && stamp.includes('(CommuniGate Pro')) return 'Communigate';
  if (stamp.includes(') (authenticated as ')) return 'CriticalPath';
  return /\) \(AUTH: ([\w-]+)/.exec(client)?.[1] ?? '';
}

/** Replaces the characters that delimit values in `X-Spam-Relays-*`, so that a sender cannot forge an entry there. */
function defused(value: Bytes = ''): Bytes {
  return value === '' ? value : value.replace(/[\0-\x20#[\]()<>|]/g, '!');
}

/** Turns an IPv4-mapped IPv6 address into plain IPv4. */
function plainAddress(ip: Bytes): Bytes {
  return ip.includes('.') ? ip.slice(ip.lastIndexOf(':') + 1) : ip;
}

export function readReceived(value: Bytes): Hop | NoHop {
  if (!/^\(?from /i.test(value)) return 'local';
  const whole = value.slice(0, MAX_FIELD_LENGTH).replace(/[ \t\r\n]{2,}|[\t\r\n]/g, ' ');
  if (whole.startsWith('(')) return 'local';
  const dateAt = whole.lastIndexOf(';');
  const text = dateAt < 0 ? whole : whole.slice(0, dateAt).replace(/ $/, '');
  const byAt = text.slice(6).search(/[ )]by /i) + 7;
  if (byAt < 7 || byAt > MAX_CLIENT_LENGTH) return 'unparseable';
  const clientText = text.slice(5, byAt).replace(/ $/, '');
  const server = text.slice(byAt);
  if (FETCHED.test(server)) return 'fetched';

  const client = readClient(clientText, server);
  if (!client) return namesNoAddress(clientText, server) ? 'local' : 'unparseable';
  const address = parseAddress(client.ip);
  if (address === undefined) return 'unparseable';
  return {
    address,
    ip: plainAddress(client.ip),
    rdns: defused(client.rdns?.endsWith('.') ? client.rdns.slice(0, -1) : client.rdns),
    helo: defused(client.helo),
    by: defused(/^by ([^ ;,]+)/i.exec(server)?.[1]),
    ident: defused(client.ident),
    envfrom: defused(/(?:return-path:? |envelope-(?:sender|from)[ =])<?([^ ]*?)>?\)?(?: |;|$)/.exec(whole)?.[1]),
    // What follows `mapi id` is the version of Exchange.
    id: /(?<! mapi) id <?([^ <>;]{3,})/.exec(whole)?.[1] ?? '',
    auth: authentication(clientText, server),
    isPrivate: PRIVATE.has(address),
    noReverseDns: client.noReverseDns ?? false,
  };
}

const readField = ({ unfolded }: Field): Hop | NoHop => readReceived(unfolded);

export const hopOf = (field: Field): Hop | NoHop => field.as(readField);

const BLANK = { rdns: '', helo: '', by: '', ident: '', envfrom: '', id: '', auth: '', noReverseDns: false };

/** The author's own hop, from a header such as X-Originating-IP. */
export function readOriginatingIp(value: Bytes): Hop | undefined {
  for (const [ip] of value
    .slice(0, MAX_CLIENT_LENGTH)
    .matchAll(/(?<![\w.])(?:\d+(?:\.\d+){3}|[\da-f]*:[\da-f:.]+)(?!\w)/gi)) {
    const address = parseAddress(ip);
    if (address !== undefined) return { ...BLANK, address, ip: plainAddress(ip), isPrivate: PRIVATE.has(address) };
  }
  return undefined;
}

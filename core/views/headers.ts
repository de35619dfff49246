// Headers as rules name them: a field or pseudo-header, and modifiers such as `:addr` or `:raw`.

import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import { ConfigError } from '../config/directive.ts';
import { didYouMean } from '../config/suggest.ts';
import { mailboxesIn, rawMailboxesOf } from '../message/addresses.ts';
import { Field } from '../message/headers.ts';
import { type Scan, view } from '../scan/scan.ts';
import type { Bytes } from '../text/bytes.ts';
import { registeredDomain } from './domains.ts';
import { envelopeFrom } from './envelope-from.ts';
import { formatRelays, headerRange, relaysOf } from './relays.ts';

/** Reads the values of a header. Whole fields end in a line end; addresses, names and the like do not. */
type HeaderReader = (scan: Scan) => readonly Bytes[];

const MODIFIERS = ['raw', 'addr', 'name', 'host', 'domain', 'ip', 'revip', 'first', 'last'];
const NO_FIELDS: readonly Field[] = [];
const SIDES = ['trusted', 'untrusted', 'internal', 'external'] as const;
const GROUPS = new Map([
  ['ToCc', ['to', 'cc']],
  ['MESSAGEID', ['x-message-id', 'resent-message-id', 'x-original-message-id', 'message-id']],
]);

/** Rules on `ALL` often search from each line to the end, which takes quadratic time, so they see only this much. */
const MAX_WHOLE_HEADER = 2 ** 17;

function wholeHeader(name: string, raw: boolean): HeaderReader | undefined {
  const side = SIDES.find((candidate) => name === `ALL-${candidate.toUpperCase()}`);
  if (name === 'ALL' && raw)
    return ({ message }) => [message.withPlainLineEnds(message.rawHeader.slice(0, MAX_WHOLE_HEADER))];
  if (name !== 'ALL' && !side) return undefined;
  const line = (field: Field): Bytes => (raw ? `${field.name}:${field.raw}` : `${field.name}: ${field.value}\n`);
  return (scan) => {
    let length = 0;
    const fits = (field: Field): boolean => {
      length += field.name.length + field.raw.length;
      return length <= MAX_WHOLE_HEADER;
    };
    return (side ? headerRange(scan, side) : scan.message.headers.fields).filter(fits).map(line);
  };
}

/** The pseudo-headers that Sluice computes. A real field of the same name is ignored, so a sender cannot forge them. */
function computed(name: string): ((scan: Scan) => Bytes | undefined) | undefined {
  if (name === 'EnvelopeFrom') return envelopeFrom;
  const side = SIDES.find((candidate) => name.toLowerCase() === `x-spam-relays-${candidate}`);
  return side && ((scan) => formatRelays(relaysOf(scan)[side]));
}

function hostIn(scan: Scan, value: Bytes, domainOnly: boolean): Bytes[] {
  const hosts = [...(value.match(/(?<=@)[\w.-]+/g) ?? []), ...(value.match(/[\w.-]+/g) ?? [])];
  for (const host of hosts.map((candidate) => candidate.replace(/\.$/, ''))) {
    const domain = isIP(host) ? undefined : registeredDomain(scan.config, host);
    if (domain) return [domainOnly ? domain : host];
  }
  return [];
}

function ipIn(value: Bytes, reversed: boolean): Bytes[] {
  const ip = value
    .replace(/IPv6:/gi, ' ')
    .match(/[\da-f:.]+/gi)
    ?.flatMap((word) => [word, ...word.split(':')])
    .find((word) => isIP(word));
  if (!ip || !reversed) return ip ? [ip] : [];
  const parts = isIP(ip) === 4 ? ip.split('.') : [...Buffer.from(ipaddr.parse(ip).toByteArray()).toString('hex')];
  return [parts.reverse().join('.')];
}

function fieldReader(name: string, has: (modifier: string) => boolean): HeaderReader {
  const compute = computed(name);
  const keys = GROUPS.get(name) ?? [name.toLowerCase()];
  const [key = ''] = keys;
  const all = (scan: Scan): readonly Field[] => {
    if (!compute)
      return keys.length > 1
        ? NO_FIELDS.concat(...keys.map((each) => scan.message.headers.all(each)))
        : scan.message.headers.all(key);
    const value = compute(scan);
    return value === undefined ? [] : [new Field(name, value)];
  };
  const fields = has('first')
    ? (scan: Scan) => all(scan).slice(0, 1)
    : has('last')
      ? (scan: Scan) => all(scan).slice(-1)
      : all;
  if (has('addr') || has('name')) {
    const part = has('addr') ? 'address' : 'name';
    const read = has('raw') ? (found: readonly Field[]) => found.flatMap(rawMailboxesOf) : mailboxesIn;
    return (scan) =>
      read(fields(scan))
        .map((mailbox) => mailbox[part])
        .filter(Boolean);
  }
  if (compute) return (scan) => [compute(scan)].filter((value) => value !== undefined);
  if (has('raw')) return (scan) => fields(scan).map((field) => field.raw);
  return (scan) => fields(scan).map((field) => `${field.value}\n`);
}

/** Throws ConfigError on a modifier that does not exist. */
export function headerReader(spec: string): HeaderReader {
  const [name = '', ...modifiers] = spec.replace(/:$/, '').split(':');
  const unknown = modifiers.find((modifier) => !MODIFIERS.includes(modifier));
  if (unknown !== undefined)
    throw new ConfigError(`a header has no modifier ":${unknown}"${didYouMean(unknown, MODIFIERS)}`);
  const has = (modifier: string): boolean => modifiers.includes(modifier);
  const read = wholeHeader(name, has('raw')) ?? fieldReader(name, has);
  if (has('host') || has('domain')) return (scan) => read(scan).flatMap((value) => hostIn(scan, value, has('domain')));
  if (has('ip') || has('revip')) return (scan) => read(scan).flatMap((value) => ipIn(value, has('revip')));
  return read;
}

const MAX_REMEMBERED = 1000;
const readers = new Map<string, HeaderReader>();
const valuesRead = view(() => new Map<string, readonly Bytes[]>());

/** The values for a header name with modifiers, such as `From:addr`. An invalid spec gives none. */
export function headerValues(scan: Scan, spec: string): readonly Bytes[] {
  const known = valuesRead(scan);
  let values = known.get(spec);
  if (values) return values;
  try {
    let reader = readers.get(spec);
    if (!reader) {
      reader = headerReader(spec);
      if (readers.size < MAX_REMEMBERED) readers.set(spec, reader);
    }
    values = reader(scan);
    known.set(spec, values);
    return values;
  } catch (error) {
    if (error instanceof ConfigError) return [];
    throw error;
  }
}

/** Joins a header's values into the one text that a rule matches. */
export function joinValues(values: readonly Bytes[]): Bytes | undefined {
  return values.length > 1 ? values.join(values[0]?.endsWith('\n') ? '' : '\n') : values[0];
}

/**
 * All the fields of that name as one text, which is empty if there are none. With a modifier such as `:addr` or
 * `:name`, only the first value.
 */
export function header(scan: Scan, spec: string): Bytes {
  const values = headerValues(scan, spec);
  return values.length > 1 && values[0]?.endsWith('\n') ? values.join('') : (values[0] ?? '');
}

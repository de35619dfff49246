// The template tags that need no verdict, and so also serve in rules and DNS queries.

import { hostname } from 'node:os';
import { reversedAddress } from '../config/networks.ts';
import { rulesVersions } from '../config/rules-version.ts';
import { RELEASE_DATE, VERSION } from '../config/version.ts';
import { domainOf } from '../message/addresses.ts';
import type { Scan } from '../scan/scan.ts';
import { reportContact, reportHostname, versionTag } from '../settings/markup.ts';
import { requiredScore } from '../settings/scores.ts';
import { type Bytes, cutAt, lowerCase, toBytes, toText } from '../text/bytes.ts';
import { bodyLines } from '../views/body.ts';
import { envelopeFrom } from '../views/envelope-from.ts';
import { header } from '../views/headers.ts';
import { formatRelays, relaysOf } from '../views/relays.ts';
import { fixed } from './hit-lines.ts';
import { wordsAndSpaces, wrap } from './wrap.ts';

type ScanTag = (scan: Scan, argument: Bytes | undefined) => Bytes | undefined;

const PREVIEW_LENGTH = 200;
const PREVIEW_PARAGRAPHS = 3;

function preview(scan: Scan): Bytes {
  let text = '';
  for (const line of bodyLines(scan).slice(1, 1 + PREVIEW_PARAGRAPHS)) {
    if (text.length >= PREVIEW_LENGTH) break;
    const paragraph = line.replace(/\n$/, '');
    if (paragraph.length <= PREVIEW_LENGTH) text += line;
    else text += `${cutAt(paragraph, PREVIEW_LENGTH)} [...]\n`;
  }
  const [unquoted = ''] = text.split('-----Original Message-----', 1);
  const plain = unquoted.replace(/[-_*.]{10,}/g, '').replace(/(?:[\0-\x20\x7f]|\xc2\xa0)+/g, ' ');
  // The stock template puts it after a label of 18 columns.
  return wrap(wordsAndSpaces(toBytes(toText(plain))), { start: 18, indent: '  ', width: 75, overhang: true }).replace(
    /^ +/,
    '',
  );
}

/** RFC 5322 §3.3 */
export const mailDate = (): string => new Date().toUTCString().replace('GMT', '+0000');

export const machineName: string = hostname();

/** Tags that are empty by default. A feature that has a value for one overrides it through `scan.tags`. */
const EMPTY_TAGS = [
  ...['TOKENSUMMARY', 'BAYESTC', 'BAYESTCLEARNED', 'BAYESTCSPAMMY', 'BAYESTCHAMMY', 'HAMMYTOKENS', 'SPAMMYTOKENS'],
  ...['DCCB', 'DCCR', 'DCCREP', 'PYZOR', 'RBL', 'LANGUAGES'],
];

export const SCAN_TAGS: ReadonlyMap<string, ScanTag> = new Map(
  Object.entries<ScanTag>({
    ...Object.fromEntries(EMPTY_TAGS.map((name) => [name, () => ''])),
    BAYES: () => '0.5',
    AUTOLEARN: () => 'disabled',
    REQD: ({ config }) => fixed(config.get(requiredScore), 1),
    VERSION: ({ config }) => [VERSION, config.get(versionTag)].filter(Boolean).join('-'),
    RULESVERSION: ({ config }) => toBytes([...config.get(rulesVersions).values()].join()),
    TIMING: ({ message }) => `total ${Math.round(performance.now() - message.readAt)} ms`,
    SUBVERSION: () => RELEASE_DATE,
    HOSTNAME: ({ config }) => toBytes(config.get(reportHostname) ?? machineName),
    CONTACTADDRESS: ({ config }) => toBytes(config.get(reportContact)),
    REMOTEHOSTNAME: ({ options }) => toBytes(options.envelope?.remote?.hostname ?? 'localhost'),
    REMOTEHOSTADDR: ({ options }) => options.envelope?.remote?.address ?? '127.0.0.1',
    DATE: mailDate,
    PREVIEW: preview,
    HEADER: (scan, spec) => (spec ? header(scan, spec) : ''),
    SENDERDOMAIN: (scan) => lowerCase(domainOf(envelopeFrom(scan) ?? '')) || undefined,
    AUTHORDOMAIN: (scan) => lowerCase(domainOf(header(scan, 'From:addr'))) || undefined,
    RELAYSTRUSTED: (scan) => formatRelays(relaysOf(scan).trusted),
    RELAYSUNTRUSTED: (scan) => formatRelays(relaysOf(scan).untrusted),
    RELAYSINTERNAL: (scan) => formatRelays(relaysOf(scan).internal),
    RELAYSEXTERNAL: (scan) => formatRelays(relaysOf(scan).external),
    FIRSTTRUSTEDIP: (scan) => relaysOf(scan).trusted.at(-1)?.ip ?? '',
    FIRSTTRUSTEDREVIP: (scan) => reversedAddress(relaysOf(scan).trusted.at(-1)?.ip ?? '') ?? '',
    LASTEXTERNALIP: (scan) => relaysOf(scan).external[0]?.ip ?? '',
    LASTEXTERNALREVIP: (scan) => reversedAddress(relaysOf(scan).external[0]?.ip ?? '') ?? '',
    LASTEXTERNALRDNS: (scan) => relaysOf(scan).external[0]?.rdns ?? '',
    LASTEXTERNALHELO: (scan) => relaysOf(scan).external[0]?.helo ?? '',
  }),
);

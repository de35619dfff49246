// DKIM (RFC 6376), ARC (RFC 8617) and the signing practices of ADSP (RFC 5617).

import { expected } from '../../config/values.ts';
import { domainOf, mailboxesIn } from '../../message/addresses.ts';
import { type Check, type Plugin, withOldNames } from '../../rules/check.ts';
import { type Scan, view } from '../../scan/scan.ts';
import {
  dkimMinimumKeyBits,
  dkimTimeout,
  practiceOverrides,
  type WelcomeLists,
  welcomeAuth,
  welcomeDkim,
} from '../../settings/authentication.ts';
import { type Bytes, toBytes, toText } from '../../text/bytes.ts';
import { asciiHost } from '../../views/domains.ts';
import { envelopeFrom } from '../../views/envelope-from.ts';
import { hasDns, lookUpWithin, queryName, zonesOf } from './lookups.ts';
import { AUTHENTICATOR, type Signature } from './services.ts';

const MAX_AUTHORS = 10;
const UNSIGNED = { signatures: [], arcValid: false };

export const hostOfAddress = (address: Bytes): string => asciiHost(domainOf(address));

/** The addresses in From. */
export const authorsOf = view(({ message }): Bytes[] =>
  mailboxesIn(message.headers.all('from'))
    .map(({ address }) => address)
    .filter((address) => address.includes('@'))
    .slice(0, MAX_AUTHORS),
);

export const dkimOf = view(async (scan): Promise<{ signatures: readonly Signature[]; arcValid: boolean }> => {
  const { headers, raw } = scan.message;
  const authenticator = scan.service(AUTHENTICATOR);
  const isSigned = headers.has('dkim-signature') || headers.has('arc-seal');
  if (!authenticator || !isSigned || !hasDns(scan)) return UNSIGNED;
  const found = await authenticator.dkim(Buffer.from(raw, 'latin1'), lookUpWithin(scan, scan.config.get(dkimTimeout)));
  const valid = found.signatures.filter(({ result }) => result === 'pass');
  for (const part of ['domain', 'identity', 'selector'] as const) {
    scan.tags.set(`DKIM${part.toUpperCase()}`, () =>
      toBytes([...new Set(valid.map((signature) => signature[part]))].join(' ')),
    );
  }
  if (!scan.options.envelope?.truncated) return found;
  // A signature cannot be verified on a truncated body, so a failure there means nothing.
  const signatures = found.signatures.map((one) =>
    one.result === 'fail' ? { ...one, result: 'unknown' as const } : one,
  );
  return { ...found, signatures };
});

/** The valid signatures whose key is long enough to vouch for its domain. */
export async function vouchingSignatures(scan: Scan): Promise<Signature[]> {
  const minimum = scan.config.get(dkimMinimumKeyBits);
  return (await dkimOf(scan)).signatures.filter(({ result, keyBits }) => result === 'pass' && keyBits >= minimum);
}

/** `*.example.org` and `.example.org` stand for its subdomains. */
function isDomain(pattern: string, domain: string): boolean {
  return /^\*?\./.test(pattern) ? domain.endsWith(pattern.replace('*', '')) : domain === pattern;
}

const isAmong = (patterns: readonly string[], domain: string): boolean =>
  patterns.length === 0 || patterns.some((pattern) => isDomain(pattern.toLowerCase(), domain));

/** A signature whose key could not be fetched does not count, or dead DNS would make all signed mail "invalid". */
const signed: Check = (domains) => async (scan) =>
  (await dkimOf(scan)).signatures.some(({ domain, result }) => result !== 'unknown' && isAmong(domains, domain));

const valid: Check = (domains) => async (scan) => {
  if (domains.length === 0) return (await dkimOf(scan)).signatures.some(({ result }) => result === 'pass');
  return (await vouchingSignatures(scan)).some(({ domain }) => isAmong(domains, domain));
};

const validByAuthor: Check = (domains) => async (scan) =>
  (await vouchingSignatures(scan)).some(
    ({ domain }) => isAmong(domains, domain) && authorsOf(scan).map(hostOfAddress).includes(domain),
  );

const validBySender: Check = () => async (scan) => {
  const signatures = await vouchingSignatures(scan);
  const host = signatures.length > 0 ? hostOfAddress(envelopeFrom(scan) ?? '') : '';
  return signatures.some(({ domain }) => domain === host);
};

async function publishedPractice(scan: Scan, domain: string): Promise<string> {
  const lookup = lookUpWithin(scan, scan.config.get(dkimTimeout));
  const [existence, policy] = await Promise.all([lookup(domain, 'MX'), lookup(`_adsp._domainkey.${domain}`, 'TXT')]);
  const word = /^dkim\s*=\s*(\w+)/.exec(policy.records[0] ?? '')?.[1];
  if (word) return word === 'all' ? 'A' : word === 'discardable' ? 'D' : 'U';
  return existence.code === 'NXDOMAIN' ? 'N' : 'U';
}

/** The practice of each author's domain that did not sign, as a letter of `check_dkim_adsp`. */
const practicesOf = view(async (scan): Promise<{ domain: string; practice: string }[]> => {
  if (!hasDns(scan)) return [];
  const { signatures } = await dkimOf(scan);
  const overrides = scan.config.get(practiceOverrides);
  const unsigned = [...new Set(authorsOf(scan).map(hostOfAddress))].filter(
    (domain) =>
      queryName(domain) && !signatures.some((signature) => signature.domain === domain && signature.result !== 'fail'),
  );
  return Promise.all(
    unsigned.map(async (domain) => {
      const keys = [
        domain,
        ...zonesOf(domain)
          .slice(1)
          .map((zone) => (zone ? `*.${zone}` : '*')),
      ];
      const override = overrides.get(keys.find((key) => overrides.has(key)) ?? '');
      return { domain, practice: override ?? (await publishedPractice(scan, domain)) };
    }),
  );
});

const practice: Check = ([letters = '', ...domains]) => {
  if (!/^[NUAD123*]+$/.test(letters)) throw expected('one of N, U, A, D, 1, 2, 3 and *', letters);
  return async (scan) =>
    (await practicesOf(scan)).some(
      (found) => (letters === '*' || letters.includes(found.practice)) && isAmong(domains, found.domain),
    );
};

function welcomed(list: keyof WelcomeLists): Check {
  return () => async (scan) => {
    const signatures = await vouchingSignatures(scan);
    if (signatures.length === 0) return false;
    return authorsOf(scan).some((author) => {
      const signers = scan.config
        .get(welcomeDkim[list])
        .find(toText(author))
        .flatMap(({ qualifiers }) => qualifiers);
      if (scan.config.get(welcomeAuth[list]).has(toText(author))) signers.push('');
      return signers.some((signer) =>
        signatures.some(({ domain }) => (signer ? isDomain(signer, domain) : domain === hostOfAddress(author))),
      );
    });
  };
}

export const dkimPlugin: Plugin = {
  name: 'DKIM',
  features: ['has_arc'],
  checks: withOldNames({
    check_dkim_signed: signed,
    check_dkim_valid: valid,
    check_dkim_verified: valid,
    check_dkim_valid_author_sig: validByAuthor,
    check_dkim_valid_envelopefrom: validBySender,
    check_dkim_testing: () => async (scan) => (await dkimOf(scan)).signatures.some(({ testing }) => testing),
    check_dkim_dependable: () => (scan) => hasDns(scan) && !scan.options.envelope?.truncated,
    check_dkim_adsp: practice,
    check_dkim_signall: () => practice(['A']),
    check_dkim_signsome: () => () => false,
    check_arc_signed: () => (scan) =>
      hasDns(scan) && !scan.options.envelope?.truncated && scan.message.headers.has('arc-seal'),
    check_arc_valid: () => async (scan) => (await dkimOf(scan)).arcValid,
    check_for_dkim_welcomelist_from: welcomed('own'),
    check_for_def_dkim_welcomelist_from: welcomed('shipped'),
  }),
};

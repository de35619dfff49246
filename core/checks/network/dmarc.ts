// DMARC (RFC 7489): whether SPF or DKIM vouches for the domain in From, and what that domain asks for if not.

import { getDomain } from 'tldts';
import type { Check, Plugin } from '../../rules/check.ts';
import { view } from '../../scan/scan.ts';
import { toBytes } from '../../text/bytes.ts';
import { relaysOf } from '../../views/relays.ts';
import { authorsOf, dkimOf, hostOfAddress, vouchingSignatures } from './dkim.ts';
import { hasDns, lookUp } from './lookups.ts';
import { AUTHENTICATOR, type DmarcPolicy, type Signature } from './services.ts';
import { senderSpf, spfSender } from './spf.ts';

/** RFC 7489 §3.1. Private suffixes count, so that one customer of a host cannot speak for another. */
export function isAligned(domain: string, author: string, strict = false): boolean {
  const organization = (name: string): string => getDomain(name, { allowPrivateDomains: true }) ?? name;
  return domain === author || (!strict && domain !== '' && organization(domain) === organization(author));
}

interface Alignment {
  readonly policy: DmarcPolicy | 'none' | 'unknown';
  /** The valid DKIM signatures that are aligned with the From domain. */
  readonly signatures: readonly Signature[];
  /** The SPF result, if the envelope sender is aligned with the From domain. */
  readonly spf: string | undefined;
  /** False if a check that might have passed could not be made, such as after a DNS timeout. */
  readonly complete: boolean;
}

/** Undefined without DNS, or without exactly one author. */
export const alignmentOf = view(async (scan): Promise<Alignment | undefined> => {
  const authenticator = scan.service(AUTHENTICATOR);
  if (!authenticator || !hasDns(scan)) return undefined;
  const [address, another] = authorsOf(scan);
  if (address === undefined || another !== undefined) return undefined;
  const author = hostOfAddress(address);
  const [policy, spf, valid, { signatures }] = await Promise.all([
    authenticator.dmarcPolicy(author, (name, type) => lookUp(scan, name, type)),
    senderSpf(scan),
    vouchingSignatures(scan),
    dkimOf(scan),
  ]);
  const { strictDkim = false, strictSpf = false } = typeof policy === 'string' ? {} : policy;
  const senderIsAligned = isAligned(hostOfAddress(toBytes(spfSender(scan) ?? '')), author, strictSpf);
  const lacksKey = signatures.some(
    ({ domain, result }) => result === 'unknown' && isAligned(domain, author, strictDkim),
  );
  const lacksSpf =
    spfSender(scan) === undefined
      ? scan.options.envelope?.sender !== ''
      : senderIsAligned && (spf ?? 'temperror') === 'temperror';
  return {
    policy,
    signatures: valid.filter(({ domain }) => isAligned(domain, author, strictDkim)),
    spf: senderIsAligned ? spf : undefined,
    complete: !lacksKey && !lacksSpf,
  };
});

/** `pass`, `missing`, or the action that the policy asks for on failure. */
const outcomeOf = view(async (scan): Promise<string | undefined> => {
  const alignment = relaysOf(scan).external.length > 0 ? await alignmentOf(scan) : undefined;
  if (!alignment || alignment.policy === 'unknown') return undefined;
  if (alignment.policy === 'none') return 'missing';
  if (alignment.spf === 'pass' || alignment.signatures.length > 0) return 'pass';
  return alignment.complete ? alignment.policy.action : undefined;
});

const outcomeChecks = ['pass', 'reject', 'quarantine', 'none', 'missing'].map((outcome): [string, Check] => [
  `check_dmarc_${outcome}`,
  () => async (scan) => (await outcomeOf(scan)) === outcome,
]);

export const dmarcPlugin: Plugin = { name: 'DMARC', network: true, checks: Object.fromEntries(outcomeChecks) };

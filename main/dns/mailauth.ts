// SPF, DKIM, ARC and DMARC policies by mailauth, with every query made through the scan's own look-up.

import { createRequire } from 'node:module';
import type { Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import type { ARCData, DNSResolver } from 'mailauth';
import type { Authenticator, Lookup, RecordType, Signature, SpfResult } from '../../core/checks/network/services.ts';

// mailauth is loaded on first use, and synchronously: during an `import()` the scan's DNS deadline would be running.
const load = createRequire(import.meta.url);

/** Each DKIM signature costs a query, and may cost a pass over the body. */
const MAX_SIGNATURES = 12;

/** Gives the scan's look-up the results and error codes of node:dns, which mailauth expects. */
function asResolver(lookup: Lookup): DNSResolver {
  const resolve = async (name: string, type: string): Promise<unknown[]> => {
    const { code, records } = await lookup(name, type as RecordType);
    if (records.length === 0) {
      const cause = code === 'NXDOMAIN' ? 'ENOTFOUND' : code === 'NOERROR' ? 'ENODATA' : 'ETIMEOUT';
      throw Object.assign(new Error(`${type} ${name}: ${code}`), { code: cause });
    }
    if (type === 'MX')
      return records.map((record) => ({ priority: Number.parseInt(record, 10), exchange: record.split(' ')[1] }));
    return type === 'TXT' ? records.map((record) => [record]) : [...records];
  };
  return resolve as DNSResolver;
}

// mailauth's published types leave out the verifier, and most of what it reports.
interface ParsedHeaders {
  parsed: { key: string }[];
}

interface SignatureHeader {
  readonly skip?: boolean;
  readonly signingDomain: string;
  readonly selector: string;
  readonly parsed: { b?: { value: string }; i?: { value: unknown } };
  maxBodyLength: number | string;
}

interface Verifier extends Writable {
  readonly arc: ARCData;
  readonly signatureHeaders: SignatureHeader[];
  readonly results: {
    readonly signingDomain?: string;
    readonly selector: string;
    readonly signature?: string;
    readonly status: { result: string };
    readonly signingHeaders?: { keys: string };
    readonly modulusLength?: number;
    readonly rr?: string;
    readonly canonBodyLength?: number;
    readonly canonBodyLengthTotal?: number;
  }[];
  messageHeaders(headers: ParsedHeaders): Promise<void>;
}

function newVerifier(lookup: Lookup): Verifier {
  const { DkimVerifier } = load('mailauth/lib/dkim/dkim-verifier') as {
    DkimVerifier: new (options: object) => Verifier;
  };
  // mailauth accepts a key of any length here, because dkim_minimum_key_bits decides later.
  const verifier = new DkimVerifier({ resolver: asResolver(lookup), minBitLength: 1 });
  const readHeaders = verifier.messageHeaders.bind(verifier);
  verifier.messageHeaders = async (headers) => {
    let count = 0;
    headers.parsed = headers.parsed.filter(({ key }) => key !== 'dkim-signature' || ++count <= MAX_SIGNATURES);
    await readHeaders(headers);
    for (const header of verifier.signatureHeaders.filter(({ skip }) => !skip)) {
      // Starts all key queries at once. mailauth would make them one after another.
      void lookup(`${header.selector}._domainkey.${header.signingDomain}`, 'TXT');
      // If l= is a number over the body's length, mailauth prints a warning to standard output, which may be carrying
      // the filtered message. It does not for a string.
      header.maxBodyLength = String(header.maxBodyLength);
    }
  };
  return verifier;
}

function signaturesOf({ results, signatureHeaders }: Verifier): Signature[] {
  return results.flatMap((found) => {
    if (found.signingDomain === undefined) return [];
    const domain = String(found.signingDomain).toLowerCase();
    const identity = signatureHeaders.find(({ parsed }) => parsed.b?.value === found.signature)?.parsed.i?.value;
    // RFC 6376 §6.1.1: a signature that leaves out From says nothing of the author.
    const passes = found.status.result === 'pass' && /(?:^|:)\s*from\s*(?::|$)/i.test(found.signingHeaders?.keys ?? '');
    return {
      domain,
      selector: String(found.selector),
      identity: String(identity ?? `@${domain}`),
      result: passes ? 'pass' : found.status.result === 'temperror' ? 'unknown' : 'fail',
      keyBits: found.modulusLength ?? Infinity,
      testing: /(?:^|;)t=(?:[^;]*:)?y(?:[:;]|$)/.test(found.rr ?? ''),
      partial: (found.canonBodyLength ?? 0) < (found.canonBodyLengthTotal ?? 0),
    };
  });
}

export const authenticator: Authenticator = {
  async spf(client, lookup) {
    const { spf } = load('mailauth/lib/spf') as typeof import('mailauth');
    return (await spf({ ...client, resolver: asResolver(lookup) })).status.result as SpfResult;
  },

  async dkim(message, lookup) {
    const verifier = newVerifier(lookup);
    try {
      await finished(verifier.end(message));
    } catch {
      // mailauth throws on some malformed signatures. Those that it verified before then still count.
      return { signatures: signaturesOf(verifier), arcValid: false };
    }
    const { arc } = load('mailauth/lib/arc') as typeof import('mailauth');
    const chain = await arc(verifier.arc, { resolver: asResolver(lookup) }).catch(() => undefined);
    return { signatures: signaturesOf(verifier), arcValid: chain?.status.result === 'pass' };
  },

  // Only the policy is taken from mailauth, since it uses relaxed alignment even where the policy asks for strict.
  async dmarcPolicy(domain, lookup) {
    const { dmarc } = load('mailauth/lib/dmarc') as typeof import('mailauth');
    const found = await dmarc({ headerFrom: domain, spfDomains: [], dkimDomains: [], resolver: asResolver(lookup) });
    if (!found || found.status.result === 'temperror') return 'unknown';
    const action = String(found.policy).trim().toLowerCase();
    if (!['none', 'quarantine', 'reject'].includes(action)) return 'none';
    return { action, strictDkim: found.alignment.dkim.strict, strictSpf: found.alignment.spf.strict };
  },
};

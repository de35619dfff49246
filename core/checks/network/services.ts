// The interfaces through which network checks use DNS and verify SPF, DKIM and DMARC. The caller supplies them.

import { ServiceKey } from '../../scan/scan.ts';

export const RECORD_TYPES = ['A', 'AAAA', 'MX', 'TXT', 'NS', 'PTR', 'CNAME', 'SOA', 'SRV', 'NAPTR', 'CAA'] as const;
export type RecordType = (typeof RECORD_TYPES)[number];

export interface Answer {
  /** The reply's RCODE by name. `NONE` if no reply came, or the query was not allowed. */
  readonly code: 'NOERROR' | 'FORMERR' | 'SERVFAIL' | 'NXDOMAIN' | 'NOTIMP' | 'REFUSED' | 'NONE';
  /** As in a zone file, but with no final dot, and a TXT record's strings joined and unquoted. */
  readonly records: readonly string[];
}

export const NO_ANSWER: Answer = { code: 'NONE', records: [] };

export interface Query {
  /** Never rejects. */
  readonly answer: Promise<Answer>;
  /** Says that the answer is no longer wanted. */
  abandon(): void;
}

/** A resolver is shared between scans, so it also holds the zones that `dns_block_rule` has blocked. */
export interface Resolver {
  /** `name` is ASCII in lower case. */
  query(name: string, type: RecordType): Query;
  block(zone: string, seconds: number): void;
  isBlocked(zone: string): boolean;
  /** Reports a problem to the administrator, once for each distinct message. */
  notify(message: string): void;
}

export const RESOLVER = new ServiceKey<Resolver>();

/** Every query of an Authenticator goes through one of these, and so under the scan's deadline and restrictions. */
export type Lookup = (name: string, type: RecordType) => Promise<Answer>;

export type SpfResult = 'pass' | 'fail' | 'softfail' | 'neutral' | 'none' | 'permerror' | 'temperror';

export interface Signature {
  /** In lower case. */
  readonly domain: string;
  readonly selector: string;
  /** The i= tag. */
  readonly identity: string;
  /** `unknown` if its key could not be fetched, or only a part of the message is at hand. */
  readonly result: 'pass' | 'fail' | 'unknown';
  /** Infinite for a key that is not RSA. */
  readonly keyBits: number;
  /** The key's record says `t=y`. */
  readonly testing: boolean;
  /** Its l= tag leaves the end of the body unsigned. */
  readonly partial: boolean;
}

export interface DmarcPolicy {
  readonly action: string;
  readonly strictDkim: boolean;
  readonly strictSpf: boolean;
}

export interface Authenticator {
  spf(client: { ip: string; helo: string; sender: string }, lookup: Lookup): Promise<SpfResult>;
  dkim(message: Buffer, lookup: Lookup): Promise<{ signatures: readonly Signature[]; arcValid: boolean }>;
  /** `none` if the domain has no policy, and `unknown` if DNS did not say. */
  dmarcPolicy(domain: string, lookup: Lookup): Promise<DmarcPolicy | 'none' | 'unknown'>;
}

export const AUTHENTICATOR = new ServiceKey<Authenticator>();

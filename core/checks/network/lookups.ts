// The DNS queries of one scan: each asked once, all in flight together, and none waited for past `rbl_timeout`.

import { domainToASCII } from 'node:url';
import { type Scan, view } from '../../scan/scan.ts';
import { dnsAvailable, queryRestrictions, rblTimeouts, type Timeout } from '../../settings/dns.ts';
import { type Answer, type Lookup, NO_ANSWER, RESOLVER, type RecordType, type Resolver } from './services.ts';

const MAX_QUERIES = 1000;
const NO_SUCH_NAME: Answer = { code: 'NXDOMAIN', records: [] };

/** `a.b.c`, `b.c`, `c`, and the empty name. */
export function zonesOf(name: string): string[] {
  const labels = name.split('.');
  return [...labels.map((_label, index) => labels.slice(index).join('.')), ''];
}

/** Normalises a name for a query: lower case and Punycode. Undefined if it is not a valid DNS name. */
export function queryName(text: string): string | undefined {
  const bare = text.replace(/\.$/, '');
  const name = /[^\0-\x7f]/.test(bare) ? domainToASCII(bare) : bare.toLowerCase();
  return name.length <= 253 && name.split('.').every((label) => /^[!-[\]-~]{1,63}$/.test(label)) ? name : undefined;
}

/** The timeout in seconds while the fraction `left` of a scan's queries is unanswered. */
export function shrunkTimeout({ longest, shortest }: Timeout, left: number): number {
  return shortest + (longest - shortest) * (1 - (1 - left) ** 2);
}

interface Waiting {
  readonly startedAt: number;
  readonly timeout: Timeout;
  readonly latest: number;
  giveUp(): void;
}

class Lookups {
  readonly #answers = new Map<string, Promise<Answer>>();
  readonly #waiting = new Set<Waiting>();
  #firstAt: number | undefined;
  #timer: NodeJS.Timeout | undefined;
  #reviewing = false;

  constructor(
    readonly scan: Scan,
    readonly resolver: Resolver,
  ) {}

  ask(text: string, type: RecordType, until: number): Promise<Answer> {
    const key = `${text} ${type} ${until}`;
    let answer = this.#answers.get(key);
    if (!answer) {
      if (this.#answers.size >= MAX_QUERIES) return Promise.resolve(NO_ANSWER);
      answer = this.#start(text, type, until);
      this.#answers.set(key, answer);
    }
    return answer;
  }

  async #start(text: string, type: RecordType, until: number): Promise<Answer> {
    const name = queryName(text);
    if (name === undefined) return NO_SUCH_NAME;
    const zones = zonesOf(name);
    const nearest = <T>(table: ReadonlyMap<string, T>): T | undefined =>
      table.get(zones.find((zone) => table.has(zone)) ?? '');
    const timeout = nearest(this.scan.config.get(rblTimeouts));
    const denied = nearest(this.scan.config.get(queryRestrictions)) === false;
    if (!timeout || denied || zones.some((zone) => this.resolver.isBlocked(zone))) return NO_ANSWER;

    const startedAt = performance.now();
    this.#firstAt ??= startedAt;
    // Counted from the scan's first query, so that a chain of queries cannot add up its timeouts.
    const latest = Math.min(until, this.#firstAt + timeout.longest * 1000);
    if (latest <= startedAt) return NO_ANSWER;
    const query = this.resolver.query(name, type);
    return new Promise((resolve) => {
      const finish = (answer: Answer): void => {
        this.#waiting.delete(waiting);
        this.#reviewSoon();
        resolve(answer);
      };
      const giveUp = (): void => {
        query.abandon();
        finish(NO_ANSWER);
      };
      const waiting: Waiting = { startedAt, timeout, latest, giveUp };
      this.#waiting.add(waiting);
      this.#reviewSoon();
      query.answer.then(finish);
    });
  }

  /** Checks the deadlines only after pending I/O, so that an answer that arrived while rules ran is not timed out. */
  readonly #reviewSoon = (): void => {
    if (this.#reviewing) return;
    this.#reviewing = true;
    setImmediate(() => setImmediate(() => this.#review()));
  };

  #review(): void {
    this.#reviewing = false;
    clearTimeout(this.#timer);
    const now = performance.now();
    const left = this.#waiting.size / this.#answers.size;
    let next = Infinity;
    for (const waiting of this.#waiting) {
      const deadline = Math.min(waiting.latest, waiting.startedAt + shrunkTimeout(waiting.timeout, left) * 1000);
      if (deadline <= now) waiting.giveUp();
      else next = Math.min(next, deadline);
    }
    if (next < Infinity) this.#timer = setTimeout(this.#reviewSoon, next - now + 1);
  }
}

const lookupsOf = view((scan): Lookups | undefined => {
  const resolver = scan.service(RESOLVER);
  const isOn = scan.options.network && scan.config.get(dnsAvailable).mode !== 'no';
  return isOn && resolver ? new Lookups(scan, resolver) : undefined;
});

export function hasDns(scan: Scan): boolean {
  return lookupsOf(scan) !== undefined;
}

/** Never rejects. */
export function lookUp(scan: Scan, name: string, type: RecordType, until = Infinity): Promise<Answer> {
  return lookupsOf(scan)?.ask(name, type, until) ?? Promise.resolve(NO_ANSWER);
}

/** Returns a look-up function whose queries share one deadline, `seconds` after the first of them. */
export function lookUpWithin(scan: Scan, seconds: number): Lookup {
  let until: number | undefined;
  return (name, type) => {
    until ??= performance.now() + seconds * 1000;
    return lookUp(scan, name, type, until);
  };
}

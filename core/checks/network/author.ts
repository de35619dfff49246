// Decides whether the From address is genuine, from a trusted relay's Authentication-Results or else from live checks.

import { oneOf } from '../../config/values.ts';
import type { Plugin } from '../../rules/check.ts';
import { required } from '../../rules/check-arguments.ts';
import { type Scan, type View, view } from '../../scan/scan.ts';
import { asciiHost } from '../../views/domains.ts';
import { authorsOf, hostOfAddress } from './dkim.ts';
import { alignmentOf, isAligned } from './dmarc.ts';
import { recordedResults } from './recorded-results.ts';

/**
 * `pass`: SPF or DKIM vouches for the author's domain. `fail`: neither does, though the domain has a DMARC policy
 * or its SPF record forbids the client. Forwarding and mailing lists make honest mail fail too.
 */
type Authenticity = 'pass' | 'fail' | 'unknown';

/** For each method, the properties that name the domain that it checked, in order of preference. */
const SUBJECTS = new Map([
  ['dmarc', ['header.from']],
  ['dkim', ['header.d', 'header.i']],
  ['spf', ['smtp.mailfrom']],
]);

function asRecorded(scan: Scan): Authenticity {
  const results = recordedResults(scan);
  const [address, another] = results.length > 0 ? authorsOf(scan) : [];
  if (address === undefined || another !== undefined) return 'unknown';
  const author = hostOfAddress(address);
  const aligned = results.filter(({ method, properties }) => {
    const subject = SUBJECTS.get(method)
      ?.map((name) => properties.get(name))
      .find(Boolean);
    return subject === undefined
      ? method === 'dmarc'
      : isAligned(asciiHost(subject.slice(subject.lastIndexOf('@') + 1)), author);
  });
  // The relay's DMARC result outranks the others, since it knew whether the domain asks for strict alignment.
  const dmarc = aligned.find(({ method, result }) => method === 'dmarc' && (result === 'pass' || result === 'fail'));
  if (dmarc) return dmarc.result === 'pass' ? 'pass' : 'fail';
  if (aligned.some(({ result }) => result === 'pass')) return 'pass';
  const isSure = !aligned.some(({ result }) => result === 'temperror');
  return isSure && aligned.some(({ method, result }) => method === 'spf' && result === 'fail') ? 'fail' : 'unknown';
}

/** Recorded results are used even when network tests are off. A message with no author, or several, is `unknown`. */
export const authorAuthenticity: View<Promise<Authenticity>> = view(async (scan) => {
  const recorded = asRecorded(scan);
  const live = recorded === 'unknown' ? await alignmentOf(scan) : undefined;
  if (!live) return recorded;
  // Anyone can add their own text to a message whose signature covers only its start.
  if (live.spf === 'pass' || live.signatures.some(({ partial }) => !partial)) return 'pass';
  const isRefuted = typeof live.policy !== 'string' || live.spf === 'fail';
  return isRefuted && live.complete && live.signatures.length === 0 ? 'fail' : 'unknown';
});

export const authResultsPlugin: Plugin = {
  name: 'AuthRes',
  optional: true,
  checks: {
    check_authres_result(args) {
      const method = required(args, 0, 'a method such as spf').toLowerCase();
      const wanted = required(args, 1, 'a result such as pass').toLowerCase();
      return (scan) => {
        const results = recordedResults(scan)
          .filter((found) => found.method === method)
          .map(({ result }) => result);
        // One good signature is enough; of other methods, the newest result counts.
        return wanted === (method === 'dkim' && results.includes('pass') ? 'pass' : (results[0] ?? 'missing'));
      };
    },
    check_author_auth(args) {
      const wanted = oneOf('pass', 'fail', 'unknown').parse(required(args, 0, 'pass, fail or unknown'));
      return async (scan) => (await authorAuthenticity(scan)) === wanted;
    },
  },
};

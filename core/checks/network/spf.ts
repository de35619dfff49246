// SPF (RFC 7208) for the envelope sender and for the HELO name: as an internal relay recorded it, or else checked here.

import { type Check, type Plugin, withOldNames } from '../../rules/check.ts';
import { type Scan, view } from '../../scan/scan.ts';
import {
  ignoreReceivedSpf,
  spfTimeout,
  useNewestReceivedSpf,
  type WelcomeLists,
  welcomeAuth,
  welcomeSpf,
} from '../../settings/authentication.ts';
import { alwaysTrustEnvelopeSender } from '../../settings/relays.ts';
import { toText } from '../../text/bytes.ts';
import { envelopeFrom } from '../../views/envelope-from.ts';
import { relaysOf } from '../../views/relays.ts';
import { hasDns, lookUpWithin } from './lookups.ts';
import { clausesOf, ownFields, recordedResults, splitPair } from './recorded-results.ts';
import { AUTHENTICATOR, type SpfResult } from './services.ts';

type Identity = 'mailfrom' | 'helo';

const RESULTS: readonly SpfResult[] = ['pass', 'fail', 'softfail', 'neutral', 'none', 'permerror', 'temperror'];

/** The envelope sender as the last outside host gave it. A trusted relay may have rewritten the one in the header. */
export const spfSender = view((scan): string | undefined => {
  const { external, trusted } = relaysOf(scan);
  const known = scan.options.envelope?.sender !== undefined;
  const isSafe = known || trusted.length === 0 || scan.config.get(alwaysTrustEnvelopeSender);
  const sender = (!known && external[0]?.envfrom) || (isSafe ? envelopeFrom(scan) : undefined);
  return sender?.includes('@') ? toText(sender) : undefined;
});

function recorded(scan: Scan, identity: Identity): SpfResult | undefined {
  if (scan.config.get(ignoreReceivedSpf)) return undefined;
  const inReceivedSpf = ownFields(scan, 'received-spf', 'internal').flatMap((field) => {
    const [result, ...rest] = clausesOf(field.unfolded).flat();
    const named = new Map(rest.map(splitPair)).get('identity')?.replace('mfrom', 'mailfrom') ?? 'mailfrom';
    return named === identity ? RESULTS.filter((known) => known === result) : [];
  });
  const inResults = recordedResults(scan).flatMap(({ method, result, properties }) => {
    const named = properties.has('smtp.helo') && !properties.has('smtp.mailfrom') ? 'helo' : 'mailfrom';
    return method === 'spf' && named === identity ? RESULTS.filter((known) => known === result) : [];
  });
  const pick = scan.config.get(useNewestReceivedSpf) ? 0 : -1;
  return inReceivedSpf.at(pick) ?? inResults.at(pick);
}

async function check(scan: Scan, identity: Identity): Promise<SpfResult | undefined> {
  const known = recorded(scan, identity);
  const [relay] = relaysOf(scan).external;
  if (known || !relay || !hasDns(scan)) return known;
  const { ip, helo } = relay;
  const isName = /^[\w.-]+\.[a-z][\w-]*\.?$/i.test(helo);
  const sender = identity === 'mailfrom' ? spfSender(scan) : isName ? `postmaster@${helo}` : undefined;
  if (sender === undefined) return undefined;
  return scan.service(AUTHENTICATOR)?.spf({ ip, helo, sender }, lookUpWithin(scan, scan.config.get(spfTimeout)));
}

/** Undefined if it could not be checked. */
export const senderSpf = view((scan) => check(scan, 'mailfrom'));
const heloSpf = view((scan) => check(scan, 'helo'));

function welcomed(list: keyof WelcomeLists): Check {
  return () => async (scan) => {
    const sender = spfSender(scan);
    const isListed =
      sender !== undefined && [welcomeSpf, welcomeAuth].some((lists) => scan.config.get(lists[list]).has(sender));
    return isListed && (await senderSpf(scan)) === 'pass';
  };
}

const resultChecks = RESULTS.flatMap((result): [string, Check][] => [
  [`check_for_spf_${result}`, () => async (scan) => (await senderSpf(scan)) === result],
  [`check_for_spf_helo_${result}`, () => async (scan) => (await heloSpf(scan)) === result],
]);

export const spfPlugin: Plugin = {
  name: 'SPF',
  features: ['has_check_for_spf_errors', 'has_check_spf_skipped_noenvfrom'],
  checks: withOldNames({
    ...Object.fromEntries(resultChecks),
    check_for_spf_welcomelist_from: welcomed('own'),
    check_for_def_spf_welcomelist_from: welcomed('shipped'),
    check_spf_skipped_noenvfrom: () => async (scan) => spfSender(scan) === undefined && !(await senderSpf(scan)),
  }),
};

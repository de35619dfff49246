// What the user has made of a sender's earlier mail, as in SpamAssassin's TxRep. It is counted from the lessons, so
// that forgetting a lesson forgets its part in this too.

import { createHash } from 'node:crypto';
import type { Label, SenderKeys } from '../../learn/lesson.ts';
import { modelOf } from '../../learn/prediction.ts';
import { addressesIn } from '../../learn/training-example.ts';
import type { Outcome } from '../../rules/check.ts';
import { type Scan, type View, view } from '../../scan/scan.ts';
import { trimDomain } from '../../views/domains.ts';
import { relaysOf } from '../../views/relays.ts';
import { authorAuthenticity } from '../network/author.ts';
import { isFreemail } from './freemail.ts';

/** The points for a sender all of whose many messages were junked, or kept. */
const MOST = { spam: 6, ham: -3 };
/** The count at which half of those points are given. One junking by hand counts nine, and one kept message one. */
const HALFWAY = { spam: 1, ham: 2 };
/** What is left of the count of a label once a person's last word on the sender was the opposite. */
const OVERRULED = { spam: 0, ham: 0.25 };
/** How much a key's history says of this message. The address alone may have been forged, on either message. */
const WEIGHTS: Readonly<Record<keyof SenderKeys, number>> = { proven: 1, route: 1, domain: 0.5, address: 0.6 };

const hashed = (name: string): string => createHash('sha256').update(name).digest('base64url').slice(0, 12);

/** The /16 of an IPv4 address, or the /32 of an IPv6 one. Empty if the message names no outside relay. */
const networkOf = (scan: Scan): string => /^\w+[.:]\w+/.exec(relaysOf(scan).external[0]?.ip ?? '')?.[0] ?? '';

/** Undefined if the message has no author, or several. */
export const senderKeysOf: View<Promise<SenderKeys | undefined>> = view(async (scan) => {
  const [author, another] = addressesIn(scan.message, 'from');
  if (author === undefined || another !== undefined) return undefined;
  const keys = { route: hashed(`${author} from ${networkOf(scan)}`), address: hashed(author) };
  if ((await authorAuthenticity(scan)) !== 'pass') return keys;
  const domain = isFreemail(scan.config, author) ? undefined : trimDomain(scan.config, author.replace(/^.*@/, ''));
  return { ...keys, proven: hashed(`${author} proven`), ...(domain && { domain: hashed(`@${domain}`) }) };
});

/** Hits if most of what is known of the sender has this label. */
export async function senderHistory(scan: Scan, label: Label): Promise<Outcome> {
  const senders = modelOf(scan)?.tallies.senders;
  const keys = senders?.size ? await senderKeysOf(scan) : undefined;
  if (!senders || !keys) return false;
  // A proven sender does not answer for forgeries of their address.
  const kinds = keys.proven ? (['proven', 'route', 'domain'] as const) : (['route', 'address'] as const);
  const kind = kinds.find((each) => senders.has(keys[each] ?? ''));
  const tally = kind && senders.get(keys[kind] ?? '');
  if (!kind || !tally) return false;
  // Trust needs proof of the sender, or at least their usual way of arriving. Anyone can write an address.
  const isUsualRoute = kind === 'route' && networkOf(scan) !== '' && (await authorAuthenticity(scan)) !== 'fail';
  if (label === 'ham' && !keys.proven && !isUsualRoute) return false;
  const countOf = (side: Label): number =>
    tally[side] * (tally.lastWord && tally.lastWord.label !== side ? OVERRULED[side] : 1);
  const [own, other] = [countOf(label), countOf(label === 'spam' ? 'ham' : 'spam')];
  const lead = own - other;
  const points = (MOST[label] * WEIGHTS[kind] * lead) / (own + other + HALFWAY[label]);
  return lead > 0 && { points, details: kind === 'domain' ? ['going by others at the same domain'] : [] };
}

// The sender and recipient addresses that welcome lists, block lists and `bayes_ignore_*` are matched against.

import type { AddressList } from '../config/address-list.ts';
import { type Scan, type View, view } from '../scan/scan.ts';
import { type Bytes, toBytes, toText } from '../text/bytes.ts';
import { headerValues } from './headers.ts';

/** A view of the distinct addresses in some headers. `headers` is their names, separated by spaces. */
export function addressView(headers: string): View<readonly Bytes[]> {
  const specs = headers.split(' ').map((name) => `${name}:addr`);
  return view((scan) => {
    const all = new Set<Bytes>();
    for (const spec of specs) for (const address of headerValues(scan, spec)) all.add(address);
    return [...all];
  });
}

const resentFrom = addressView('Resent-From');
const sentFrom = addressView('From Envelope-Sender Resent-Sender X-Envelope-From EnvelopeFrom');
const resentTo = addressView('Resent-To Resent-Cc');
const sentTo = addressView(
  'To Cc Apparently-To Delivered-To Envelope-Recipients Apparently-Resent-To X-Envelope-To Envelope-To X-Delivered-To X-Original-To X-Rcpt-To X-Real-To',
);

/** Every address that claims to have sent the message. */
export const senderAddresses: View<readonly Bytes[]> = (scan) =>
  resentFrom(scan).length > 0 ? resentFrom(scan) : sentFrom(scan);

export const recipientAddresses: View<readonly Bytes[]> = view((scan) => {
  const envelope = scan.options.envelope?.recipients?.map(toBytes) ?? [];
  const resent = resentTo(scan);
  if (resent.length > 0) return [...envelope, ...resent];
  const received = scan.message.headers.all('received').slice(0, 3);
  const deliveredTo = received.flatMap(({ value }) => /\bfor <?([^ <>;@]+@[^ <>;]+)>?;/.exec(value)?.[1] ?? []);
  return [...envelope, ...deliveredTo, ...sentTo(scan)];
});

export function isAnyListed(scan: Scan, list: AddressList | undefined, addresses: View<readonly Bytes[]>): boolean {
  return list !== undefined && !list.isEmpty && addresses(scan).some((address) => list.has(toText(address)));
}

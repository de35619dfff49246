// Whether the time that a message claims agrees with the times that its relays recorded.

import { parseDate } from '../../message/dates.ts';
import type { Check } from '../../rules/check.ts';
import { measureIn } from '../../rules/check-arguments.ts';
import { type Scan, view } from '../../scan/scan.ts';
import type { Bytes } from '../../text/bytes.ts';

function stampIn(received: Bytes): number | undefined {
  const stamp = /\s.?\d{1,4} \S{3} \d{1,4} \d+:\d+:\d+ \S+/.exec(received)?.[0];
  return stamp === undefined ? undefined : parseDate(stamp);
}

/**
 * The times in the Received fields. A download by fetchmail may come days later, so it and the local delivery after it
 * are left out.
 */
function relayTimes({ message }: Scan): number[] {
  const received = message.headers
    .all('received')
    .map(({ value }) => value)
    .filter(Boolean);
  const local = Number(
    /\bfrom (?:localhost\s|(?:\S+ ){1,2}\S*\b127\.0\.0\.1\b)|qmail \d+ invoked by uid \d/.test(received[0] ?? ''),
  );
  const fetched = /\bby localhost with \w+ \(fetchmail-[\d.]/.test(received[local] ?? '');
  return received.slice(fetched ? local + 1 : 0).flatMap((value) => stampIn(value) || []);
}

/** How many hours the Date is ahead of the Received time that is closest to it. */
const hoursAhead = view((scan) => {
  const { headers } = scan.message;
  const claimed = [...headers.all('resent-date'), ...headers.all('date')]
    .map(({ value }) => parseDate(value))
    .find((time) => time !== undefined);
  if (claimed === undefined) return 0;
  const gaps = relayTimes(scan).map((time) => claimed - time);
  // A forger gives its fake Received field the same time as the Date, so an exact match in the oldest is ignored.
  if (gaps.length > 1 && gaps.at(-1) === 0) gaps.pop();
  return (gaps.sort((a, b) => Math.abs(a) - Math.abs(b))[0] ?? 0) / 3600;
});

/** The upper half of a Windows FILETIME: hundreds of nanoseconds since 1601. */
const fileTimeHigh = (seconds: number): number => Math.floor(((seconds + 11_644_473_600) * 1e7) / 2 ** 32);
/** About thirty hours. */
const FILE_TIME_SLACK = 250;

function hasMistimedOutlookId({ message: { headers } }: Scan): boolean {
  const [, token] = /^<[\da-f]{4}([\da-f]{8})\$[\da-f]{8}\$[\da-f]{8}@/.exec(headers.first('message-id') ?? '') ?? [];
  if (!token) return false;
  const times = [parseDate(headers.first('date') ?? ''), stampIn(headers.last('received') ?? '')];
  return times.every((time) => Math.abs(Number.parseInt(token, 16) - fileTimeHigh(time ?? 0)) >= FILE_TIME_SLACK);
}

export const dateChecks: Record<string, Check> = {
  check_for_shifted_date: measureIn(hoursAhead, '[)'),
  check_outlook_message_id: () => hasMistimedOutlookId,
};

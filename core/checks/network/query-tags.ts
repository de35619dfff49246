// Template tags as parts of DNS queries, where a tag may have several values and may not be known yet.

import { tagValue } from '../../markup/tags.ts';
import type { Scan } from '../../scan/scan.ts';
import { toText } from '../../text/bytes.ts';
import { headerValues } from '../../views/headers.ts';
import { dkimOf } from './dkim.ts';
import { uriNames } from './uri-lists.ts';

export async function tagValues(scan: Scan, name: string, argument?: string): Promise<string[]> {
  if (name === 'HEADER')
    return headerValues(scan, argument ?? '')
      .map((value) => toText(value).trim())
      .filter(Boolean);
  if (name === 'URIHOSTS' || name === 'URIDOMAINS') return uriNames(scan, name === 'URIHOSTS' ? 'hosts' : 'domains');
  if (name.startsWith('DKIM')) await dkimOf(scan);
  // A pattern rule may be about to capture this tag. Patterns run once all tests have started, so yield to them.
  else if (tagValue(scan, name, argument) === undefined) await Promise.resolve();
  return toText(tagValue(scan, name, argument) ?? '')
    .split(' ')
    .filter(Boolean);
}

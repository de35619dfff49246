// What the site's own relays recorded about a sender, in Authentication-Results (RFC 8601) and Received-SPF.
// Anyone can write these headers, so one counts only above a Received field that such a relay wrote.

import type { Field } from '../../message/headers.ts';
import { type Scan, view } from '../../scan/scan.ts';
import { authresNetworks, ignoredAuthservs, trustedAuthservs } from '../../settings/authentication.ts';
import { type Bytes, lowerCase } from '../../text/bytes.ts';
import { headerRange } from '../../views/relays.ts';

interface RecordedResult {
  /** This and the other members are in lower case. */
  readonly method: string;
  readonly result: string;
  /** Such as `header.d` and `smtp.mailfrom`. */
  readonly properties: ReadonlyMap<string, Bytes>;
}

/** Newest first. */
export function ownFields(scan: Scan, key: string, side: 'internal' | 'trusted'): readonly Field[] {
  if (!scan.message.headers.has(key)) return [];
  const fields = headerRange(scan, side);
  const stampAt = fields.findLastIndex((field) => field.key === 'received');
  return fields.filter((field, index) => field.key === key && index < stampAt);
}

/**
 * Splits a field into clauses at semicolons, and each clause into words. Comments are dropped and quoted strings are
 * not split, since both can hold text that the sender chose.
 */
export function clausesOf(value: Bytes): Bytes[][] {
  const clauses: Bytes[][] = [['']];
  let [depth, quoted] = [0, false];
  for (const [token] of lowerCase(value).matchAll(/\\.|[ \t]+|[^ \t\\"();]+|./gs)) {
    const words = clauses.at(-1) as Bytes[];
    if (depth > 0) depth += token === '(' ? 1 : token === ')' ? -1 : 0;
    else if (token === '"') quoted = !quoted;
    else if (quoted || !/^[ \t(;]/.test(token)) words[words.length - 1] += token;
    else if (token === '(') depth = 1;
    else if (token === ';') clauses.push(['']);
    else words.push('');
  }
  return clauses.map((words) => words.filter(Boolean));
}

export function splitPair(word: Bytes): [name: Bytes, value: Bytes] {
  const at = word.indexOf('=');
  return at < 0 ? ['', ''] : [word.slice(0, at), word.slice(at + 1)];
}

/** Newest first. */
export const recordedResults = view((scan): RecordedResult[] => {
  const { config, message } = scan;
  const [networks, trusted] = [config.get(authresNetworks), config.get(trustedAuthservs)];
  const fields =
    networks === 'all' && trusted.size > 0
      ? message.headers.all('authentication-results')
      : ownFields(scan, 'authentication-results', networks === 'internal' ? 'internal' : 'trusted');
  return fields.flatMap((field) => {
    const clauses = clausesOf(field.unfolded);
    const server = clauses[0]?.[0] ?? '';
    if ((trusted.size > 0 && !trusted.has(server)) || config.get(ignoredAuthservs).has(server)) return [];
    return clauses.flatMap(([first = '', ...rest]) => {
      const [method, result] = splitPair(first);
      // Reversed, so that the first of two properties of one name counts.
      return method
        ? { method: method.replace(/\/\d+$/, ''), result, properties: new Map(rest.map(splitPair).reverse()) }
        : [];
    });
  });
});

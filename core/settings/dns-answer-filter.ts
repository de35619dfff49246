// SpamAssassin's sub-tests, which select the answers of a DNS list that count as a hit.

import { parseAddress } from '../config/networks.ts';
import type { Pattern } from '../regex/pattern.ts';
import { toBytes } from '../text/bytes.ts';

export type AnswerFilter = (record: string) => boolean;

function addressValue(text: string): number | undefined {
  const address = text.includes(':') ? undefined : parseAddress(text);
  return address === undefined ? undefined : Number(address & 0xffff_ffffn);
}

function numberValue(text: string): number | undefined {
  return /^(?:\d{1,10}|0x[\da-f]{1,8})$/i.test(text) ? Number(text) : addressValue(text);
}

/** Reads `127.0.0.2`, `127.0.0.2-127.0.0.9`, `127.0.1.0/255.255.255.0`, or a mask such as `16` or `0x10`. */
export function parseNumericFilter(text: string): AnswerFilter | undefined {
  const [, left = '', operator, right = '0'] = /^([^/-]+)(?:([/-])(.+))?$/.exec(text) ?? [];
  const [first, second] = [numberValue(left), numberValue(right)];
  if (first === undefined || second === undefined) return undefined;
  return (record) => {
    const value = addressValue(record);
    if (value === undefined) return false;
    if (operator === '-') return value >= first && value <= second;
    if (operator === '/') return (value & second) === (first & second);
    return left.includes('.') ? value === first : (value & first) !== 0 && value >>> 24 === 127;
  };
}

export function patternFilter(pattern: Pattern): AnswerFilter {
  return (record) => pattern.test(toBytes(record));
}

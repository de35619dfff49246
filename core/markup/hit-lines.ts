// The hits of a verdict as text: _SUMMARY_, _REPORT_ and the numbers in them.

import type { Hit, RuleKind } from '../scan/verdict.ts';
import { type Bytes, toBytes } from '../text/bytes.ts';
import { wordsAndSpaces, wrap } from './wrap.ts';

const AREAS: Partial<Record<RuleKind, string>> = { body: 'BODY: ', rawbody: 'RAW: ', uri: 'URI: ', full: 'FULL: ' };
const SUMMARY_INDENT = ' '.repeat(28);
const SUMMARY_WIDTH = 75;
const REPORT_INDENT = '*      ';

/** As C's printf: unlike `toFixed`, it rounds an exact half to the even digit. */
export function fixed(value: number, digits: 0 | 1): string {
  const scaled = value * 10 ** digits;
  const isHalf = Number.isInteger(value * 4) && Math.abs(scaled % 1) === 0.5;
  return (isHalf ? (2 * Math.round(scaled / 2)) / 10 ** digits : value).toFixed(digits);
}

/** A rule with `tflags multiple` is listed once for each time it hit. */
export function singleHits(hits: readonly Hit[]): Hit[] {
  return hits.flatMap((hit) =>
    hit.times <= 1
      ? hit
      : Array<Hit>(hit.times).fill({ ...hit, times: 1, score: Number((hit.score / hit.times).toPrecision(12)) }),
  );
}

const oneLine = (text: string): Bytes => toBytes(text.replace(/[\0-\x1f\x7f-\x9f]/g, ' '));

function describe(hit: Hit, indent: string, start: number, width: number): Bytes {
  const area = AREAS[hit.kind] ?? '';
  const words = wordsAndSpaces(oneLine(hit.description || 'No description available.'));
  const description = wrap(words, { start: start + hit.name.length + area.length, indent, width });
  return `${area}${description}\n${hit.details.map((detail) => `${indent}[${oneLine(detail)}]\n`).join('')}`;
}

const points = (score: number): string => fixed(score, Math.abs(score) >= 10 ? 0 : 1).padStart(4);

export function summaryLines(hits: readonly Hit[]): Bytes {
  return singleHits(hits)
    .map((hit) => `${points(hit.score)} ${hit.name.padEnd(22)} ${describe(hit, SUMMARY_INDENT, 7, SUMMARY_WIDTH)}`)
    .join('');
}

export function reportLines(hits: readonly Hit[], width: number): Bytes {
  return singleHits(hits)
    .map((hit) => `* ${points(hit.score)} ${hit.name} ${describe(hit, REPORT_INDENT, 8, width)}`)
    .join('');
}

// The template tags that need a verdict.

import type { Scan } from '../scan/scan.ts';
import type { Hit, Verdict } from '../scan/verdict.ts';
import { reportWrapWidth } from '../settings/markup.ts';
import type { Bytes } from '../text/bytes.ts';
import { fixed, reportLines, singleHits, summaryLines } from './hit-lines.ts';

type VerdictTag = (verdict: Verdict, argument: Bytes | undefined, scan: Scan) => Bytes;

const MAX_STARS = 50;

function yesNo(holds: boolean | undefined, argument: Bytes | undefined): Bytes {
  const [, yes = 'Yes', no = 'No'] = (argument && /^([^,]*)(?:,(.*))?$/s.exec(argument)) || [];
  return holds ? yes : no;
}

export function scoreText(verdict: Verdict, pad = ''): Bytes {
  let text = fixed(verdict.score, 1);
  // Good mail at 4.96 must not read "No, score=5.0 required=5.0".
  if (!verdict.spam && verdict.score < verdict.required && Number(text) >= verdict.required) {
    text = fixed(Number(text) - 0.1, 1);
  }
  if (!/^(?:0+| +)$/.test(pad)) return text;
  const width = pad.length + 3;
  return pad[0] === '0' && text[0] === '-' ? `-${text.slice(1).padStart(width - 1, '0')}` : text.padStart(width, pad);
}

const list = (items: readonly string[], separator: Bytes | undefined): Bytes => items.join(separator || ',') || 'none';

const byName = (hits: readonly Hit[]): Hit[] => singleHits(hits).sort((a, b) => (a.name < b.name ? -1 : 1));

function collapsed(names: readonly string[]): string[] {
  const counts = new Map<string, number>();
  for (const name of names.toSorted()) counts.set(name, (counts.get(name) ?? 0) + 1);
  return [...counts].map(([name, count]) => (count > 1 ? `${name}(${count})` : name));
}

export const VERDICT_TAGS: ReadonlyMap<string, VerdictTag> = new Map(
  Object.entries<VerdictTag>({
    YESNO: ({ spam }, argument) => yesNo(spam, argument),
    YESNOCAPS: ({ spam }, argument) => yesNo(spam, argument).replace(/[a-z]+/g, (run) => run.toUpperCase()),
    UNSURE: ({ unsure }, argument) => yesNo(unsure, argument),
    SCORE: scoreText,
    HITS: scoreText,
    REQD: ({ required }) => fixed(required, 1),
    AUTOLEARNSCORE: (verdict) => String(verdict.score),
    STARS: (verdict, star) => (star || '*').repeat(Math.max(0, Math.min(MAX_STARS, Math.floor(verdict.score)))),
    TESTS: ({ hits }, separator) =>
      list(
        byName(hits).map((hit) => hit.name),
        separator,
      ),
    TESTSSCORES: ({ hits }, separator) =>
      list(
        byName(hits).map((hit) => `${hit.name}=${hit.score}`),
        separator,
      ),
    SUBTESTS: ({ subrules }, separator) => list(subrules.toSorted(), separator),
    SUBTESTSCOLLAPSED: ({ subrules }, separator) => list(collapsed(subrules), separator),
    SUMMARY: ({ hits }) => summaryLines(hits),
    REPORT: ({ hits }, _argument, { config }) => `\n${reportLines(hits, config.get(reportWrapWidth))}`,
  }),
);

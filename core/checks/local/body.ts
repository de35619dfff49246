// Checks on the shape of a message's text.

import type { Part } from '../../message/part.ts';
import { NotBuilt, type Plugin, withOldNames } from '../../rules/check.ts';
import { measureIn, numberAt, rangeAt } from '../../rules/check-arguments.ts';
import { type Scan, view } from '../../scan/scan.ts';
import { bounceRelays } from '../../settings/lists.ts';
import { type Bytes, cutAt, toText } from '../../text/bytes.ts';
import { bodyLines, rawBodyChunks } from '../../views/body.ts';

function leavesUnder(part: Part): Part[] {
  return part.children.length === 0 ? [part] : part.children.flatMap(leavesUnder);
}

const MAX_COMPARED = 2 ** 19;
const MAX_ALTERNATIVES = 20;

function wordCounts(parts: readonly Part[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const part of parts) {
    for (const word of toText(cutAt(part.rendered ?? '', Math.floor(MAX_COMPARED / parts.length))).match(/\S+/g) ?? [])
      counts.set(word, (counts.get(word) ?? 0) + 1);
  }
  for (const word of counts.keys())
    if (!/\w/.test(word) && !/[\p{L}\p{N}\p{M}\u200c\u200d]/u.test(word)) counts.delete(word);
  return counts;
}

/** The percentage of the HTML alternative's words that the text alternative lacks, and the distinct words in each. */
const alternatives = view(({ message }) => {
  const found = { percentMissing: 0, textWords: 0, htmlWords: 0 };
  for (const part of message.parts.filter(({ type }) => type === 'multipart/alternative').slice(0, MAX_ALTERNATIVES)) {
    const leaves = leavesUnder(part);
    const pages = leaves.filter(({ type }) => type === 'text/html');
    if (pages.length === 0) continue;
    const [html, text] = [wordCounts(pages), wordCounts(leaves.filter(({ type }) => type === 'text/plain'))];
    if (html.size === 0) {
      if (pages.some((page) => page.html?.unclosed.has('img'))) found.percentMissing = 100;
      continue;
    }
    let missing = 0;
    for (const [word, count] of html) if (count > (text.get(word) ?? 0)) missing++;
    Object.assign(found, {
      percentMissing: Math.max(found.percentMissing, (100 * missing) / html.size),
      textWords: text.size,
      htmlWords: html.size,
    });
  }
  return found;
});

function count(text: Bytes, character: string): number {
  let found = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) found++;
  return found;
}

/** The highest number of spaces per hundred other characters in any paragraph. */
function mostSpaces(scan: Scan): number {
  let most = -1;
  for (const line of bodyLines(scan)) {
    const spaces = count(line, ' ');
    if (line.length > 5) most = Math.max(most, Math.min(100, Math.floor((100 * spaces) / (line.length - spaces))));
  }
  return most;
}

function percentBlank(scan: Scan, leastLines: number): number | undefined {
  let [lines, blank] = [0, 0];
  for (const chunk of rawBodyChunks(scan)) {
    lines += count(chunk, '\n') + Number(!chunk.endsWith('\n'));
    blank += chunk.match(/(?:^|\n)[ \t\r]*(?=\n)/g)?.length ?? 0;
  }
  return lines >= Math.max(1, leastLines) ? (100 * blank) / lines : undefined;
}

export const bodyPlugin: Plugin = {
  name: 'BodyEval',
  features: ['has_check_body_length'],
  checks: {
    multipart_alternative_difference: measureIn((scan) => alternatives(scan).percentMissing, '[]'),
    multipart_alternative_difference_count(args) {
      const [ratio, leastHtml] = [numberAt(args, 0), numberAt(args, 1)];
      return (scan) =>
        alternatives(scan).htmlWords > leastHtml && alternatives(scan).textWords / alternatives(scan).htmlWords > ratio;
    },
    check_blank_line_ratio(args) {
      const [inRange, leastLines] = [rangeAt(args, 0, '(]'), numberAt(args, 2, 1)];
      return (scan) => inRange(percentBlank(scan, leastLines));
    },
    tvd_vertical_words: measureIn(mostSpaces, '[)'),
    check_stock_info() {
      throw new NotBuilt("check_stock_info rests on a list of words that SpamAssassin's manual does not give");
    },
    check_body_length(args) {
      const most = numberAt(args, 0);
      return ({ message }) => message.rawBody.length <= most;
    },
  },
};

function quotesOwnRelay(scan: Scan): boolean {
  const relays = scan.config.get(bounceRelays);
  if (relays.isEmpty) return false;
  const quoted = [...bodyLines(scan), ...scan.message.rawBody.slice(0, MAX_COMPARED).split(/\n(?![ \t])/)].filter(
    (line) => line.includes('Received: '),
  );
  return quoted.some((line) => line.match(/[\w-]+(?:\.[\w-]+)+/g)?.some((host) => relays.has(host)));
}

export const bouncePlugin: Plugin = {
  name: 'VBounce',
  checks: withOldNames({
    have_any_bounce_relays:
      () =>
      ({ config }) =>
        !config.get(bounceRelays).isEmpty,
    check_welcomelist_bounce_relays: () => quotesOwnRelay,
  }),
};

// Holds the engine to plain evaluation, on real mail and on mail written from the rules' own patterns.

import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { corpusPaths } from '../../bench/both-scanners.js';
import { parseRegex } from '../../core/regex/syntax/parse.ts';
import { programOf } from '../../core/rules/program.ts';
import { bothWays } from './plain-rules.ts';

/** Text that the pattern is likely to match: only anchors, lookarounds and references are passed over. */
export function textFor(node, pick: (below: number) => number): string {
  const inner = (child) => textFor(child, pick);
  switch (node.kind) {
    case 'set':
      return String.fromCharCode(node.set.bytes[pick(node.set.bytes.length)] ?? 32);
    case 'sequence':
      return node.items.map(inner).join('');
    case 'choice':
      return inner(node.options[pick(node.options.length)]);
    case 'repeat':
      return Array.from({ length: Math.min(node.max, node.min + pick(3)) }, () => inner(node.body)).join('');
    default:
      return node.kind === 'capture' || node.kind === 'atomic' ? inner(node.body) : '';
  }
}

export function picker(): (below: number) => number {
  let state = fc.sample(fc.noBias(fc.integer({ min: 1, max: 2 ** 30 })), 1)[0];
  return (below) => {
    state = (state * 48_271) % 2_147_483_647;
    return state % below;
  };
}

function* writtenMail(config, count: number) {
  const pick = picker();
  const rules = programOf(config).rules.filter(({ logic }) => logic.form === 'pattern');
  const trees = rules.map(({ logic: { pattern } }) => parseRegex(pattern.text.source, pattern.text.flags).root);
  for (let serial = 0; serial < count; serial++) {
    let [header, body] = ['', ''];
    for (let times = 0; times < 40; times++) {
      const at = pick(rules.length);
      const text = textFor(trees[at], pick);
      const [kind, name] = rules[at].logic.target.key.split(/[ :]/);
      if (kind === 'header') header += `${name === 'ALL' ? '' : `${name}: `}${text.replace(/\n+/g, ' ')}\n`;
      else body += kind === 'uri' ? `<a href="${text}">here</a>\n` : `${text}\n\n`;
    }
    yield Buffer.from(`${header}Content-Type: text/${serial % 2 ? 'plain' : 'html'}\n\n${body}`, 'latin1');
  }
}

/** `leastRules` different rules must hit, so that agreeing on nothing is no pass. */
export function testExactness(configOf, { stride, written, leastRules }): void {
  test.each([
    ['real mail', () => corpusPaths(Number(process.env.STRIDE ?? stride)).map((path) => readFileSync(path))],
    ['mail written from the patterns', (config) => writtenMail(config, Number(process.env.WRITTEN ?? written))],
  ])('the engine hits as plain evaluation does, on %s', { timeout: 1_800_000 }, async (_what, mailOf) => {
    const config = configOf();
    const seen = new Set();
    for (const bytes of mailOf(config)) {
      const { hits, differences } = await bothWays(config, bytes);
      expect(differences, bytes.toString('latin1', 0, 3000)).toEqual([]);
      for (const hit of hits) seen.add(hit.split(' ')[0]);
    }
    expect(seen.size).toBeGreaterThan(leastRules);
  });
}

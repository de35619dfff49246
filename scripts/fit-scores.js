// Fits the scores of the shipped rules to labelled mail, and writes them to rules/90_fitted.cf.
//
//   node scripts/fit-scores.js INDEX[,PREFS] …
//
// An index has "spam PATH" and "ham PATH" lines; PREFS is a user_prefs file for that mail, such as its trusted_networks.
// Only the fitting half of each index is read (see bench/halves.js), so the other half can be reported on.
// Each score starts from the one beside its rule and is pulled back to it, so a rule that seldom hit hardly moves.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { evaluate, isFitting, readIndex } from '../bench/halves.js';

const RULES = new URL('../rules/', import.meta.url);
const OUTPUT = '90_fitted.cf';
/**
 * Where each kind of mail should score, around the threshold of 5, and what a good message weighs against a spam.
 * Good mail is kept far off, since the rules also meet every kind of mail that no index holds.
 */
const GOALS = { spamAbove: 6, hamBelow: 3, hamWeight: 48, pull: 0.05 };

/** No score strays far from its start, and no rule makes a message spam by itself. */
const [LEAST_SHARE, MOST_SHARE, MOST] = [0.3, 1.6, 4.5];

const scratch = mkdtempSync(join(tmpdir(), 'sluice-fit-'));
const start = new Map();
for (const name of readdirSync(RULES).filter((file) => file !== OUTPUT)) {
  const text = readFileSync(new URL(name, RULES), 'utf8');
  writeFileSync(join(scratch, name), text);
  for (const [, rule, score] of text.matchAll(/^score +(\w+) +(\S+)$/gm)) {
    if (name.startsWith('20_')) start.set(rule, Number(score));
  }
}

const rows = [];
const counts = { spam: 0, ham: 0 };
for (const argument of process.argv.slice(2)) {
  const [index, prefs] = argument.split(',');
  const entries = readIndex(index).filter(isFitting);
  for (const { label } of entries) counts[label]++;
  for (const { label, hits } of evaluate(entries, ['--rules', scratch, '--no-bayes'], prefs)) {
    // Each index weighs the same, however large.
    const weight = 1 / entries.filter((entry) => entry.label === label).length;
    const fixed = hits.filter(({ name }) => !start.has(name)).reduce((sum, { score }) => sum + score, 0);
    rows.push({ label, weight, fixed, rules: hits.map(({ name }) => name).filter((name) => start.has(name)) });
  }
}
rmSync(scratch, { recursive: true });
if (counts.spam === 0 || counts.ham === 0)
  throw new Error('usage: node scripts/fit-scores.js INDEX[,PREFS] …, with both spam and ham');

function fit(examples, { spamAbove, hamBelow, hamWeight, pull }) {
  const scores = new Map(start);
  for (let round = 0; round < 3000; round++) {
    const slopes = new Map([...scores].map(([rule, score]) => [rule, pull * (score - start.get(rule))]));
    for (const { label, weight, fixed, rules } of examples) {
      const total = rules.reduce((sum, rule) => sum + scores.get(rule), fixed);
      // Logistic loss around each target.
      const slope =
        label === 'spam'
          ? -1 / (1 + Math.exp(3 * (total - spamAbove)))
          : hamWeight / (1 + Math.exp(3 * (hamBelow - total)));
      for (const rule of rules) slopes.set(rule, slopes.get(rule) + weight * slope);
    }
    for (const [rule, slope] of slopes) {
      const [low, high] = [LEAST_SHARE, MOST_SHARE].map((share) => share * start.get(rule)).sort((a, b) => a - b);
      scores.set(rule, Math.min(high, MOST, Math.max(low, scores.get(rule) - 0.2 * slope)));
    }
  }
  return scores;
}

const scores = fit(rows, GOALS);
const width = Math.max(...[...start.keys()].map((rule) => rule.length));
const lines = [...start.keys()]
  .sort()
  .map((rule) => `score ${rule.padEnd(width)} ${scores.get(rule).toFixed(1).padStart(4)}`);
const heading = `# Written by scripts/fit-scores.js from ${counts.spam} spam and ${counts.ham} good messages. docs/accuracy.md has the method.`;
writeFileSync(new URL(OUTPUT, RULES), `${heading}\n\n${lines.join('\n')}\n`);
console.log(`Fitted ${start.size} scores.`);

// Sluice beside bogofilter and SpamAssassin with Bayes: the same messages in the same order, each scored and only
// then learned, without DNS. SpamAssassin takes about a quarter of an hour on the public corpus.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { misrankedShare } from '../../dist/core/learn/accuracy.js';
import { evaluate, randoms, reshuffled } from '../halves.js';
import { flagged, heading, percent, row } from './table.js';

const WRONG_SHARE = 0.03;

function inScratch(work) {
  const folder = mkdtempSync(join(tmpdir(), 'sluice-accuracy-'));
  try {
    return work(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const sluice = (lessons, prefs, ...flags) =>
  evaluate(lessons, flags, prefs).map(({ spam, probability }) => ({ spam, rating: probability }));

const bogofilter = (lessons) =>
  inScratch((folder) =>
    lessons.map(({ label, path }) => {
      const input = readFileSync(path);
      const { status, stdout, error } = spawnSync('bogofilter', ['-C', '-d', folder, '-TT'], {
        input,
        encoding: 'utf8',
      });
      if (error) throw new Error(`bogofilter: ${error.message}`);
      execFileSync('bogofilter', ['-C', '-d', folder, label === 'spam' ? '-s' : '-n'], { input });
      // It has no answer before its first lesson.
      return { spam: status === 0, rating: status === 3 ? 0.5 : Number(stdout) };
    }),
  );

const spamassassin = (lessons, prefs) =>
  inScratch((folder) => {
    const driver = fileURLToPath(new URL('../spamassassin-learning.pl', import.meta.url));
    const input = lessons.map(({ label, path }) => `${label} ${path}\n`).join('');
    const output = execFileSync('perl', [driver, folder, ...(prefs ? [prefs] : [])], {
      input,
      encoding: 'utf8',
      env: { ...process.env, HOME: folder },
    });
    return output
      .trimEnd()
      .split('\n')
      .map((line) => ({ spam: Number(line.split(' ')[0]) >= 5, rating: Number(line.split(' ')[1]) }));
  });

function withWrongLessons(entries) {
  const random = randoms(1);
  return entries.map((entry) =>
    random() < WRONG_SHARE ? { ...entry, label: entry.label === 'spam' ? 'ham' : 'spam' } : entry,
  );
}

const misranked = (trials) => percent(misrankedShare(trials), 3);
const report = (name, trials, learns = true) =>
  row(name, flagged(trials, 'spam'), flagged(trials, 'ham'), learns ? misranked(trials) : '');
const heldOut = (trials) => trials.filter(({ fitting }) => !fitting);

export function online({ entries, prefs }, { alone }) {
  const judged = (results, truth = entries) => results.map((result, at) => ({ ...truth[at], ...result }));
  heading('', 'Spam caught', 'Good mail flagged', "Learner's 1−ROCA");
  const untrained = judged(sluice(entries, prefs, '--no-bayes'));
  report('Sluice, untrained', untrained, false);
  report('… on the half held out', heldOut(untrained), false);
  const runs = new Map([['Sluice', judged(sluice(entries, prefs))]]);
  report('Sluice, learning', runs.get('Sluice'));
  report('… on the half held out', heldOut(runs.get('Sluice')));
  for (const seed of [2, 3])
    report('… in another order', judged(sluice(reshuffled(entries, seed), prefs), reshuffled(entries, seed)));
  report('… with 3% of lessons wrong', judged(sluice(withWrongLessons(entries), prefs)));
  for (const [name, peer] of alone ? [] : Object.entries({ bogofilter, 'SpamAssassin with Bayes': spamassassin })) {
    runs.set(name, judged(peer(entries, prefs)));
    report(name, runs.get(name));
  }

  console.log('\n1−ROCA within each stretch of the run:');
  const starts = [0, 100, 300, 1000, 3000].filter((start) => start < entries.length);
  heading('Messages', ...starts.map((start, at) => `${start + 1}–${starts[at + 1] ?? entries.length}`));
  for (const [name, trials] of runs)
    row(name, ...starts.map((start, at) => misranked(trials.slice(start, starts[at + 1]))));
}

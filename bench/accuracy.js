// Prints the tables of docs/accuracy.md, for each set of labelled mail. Build first. Nothing asks DNS.
//
//   npm run bench:accuracy -- [INDEX[,PREFS]]… [--only PART,…] [--alone] [--draws N]
import { spawnSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { curve } from './accuracy/curve.js';
import { mailboxes } from './accuracy/mailboxes.js';
import { online } from './accuracy/online.js';
import { SCENARIOS } from './accuracy/scenarios.js';
import { readIndex } from './halves.js';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { only: { type: 'string' }, alone: { type: 'boolean' }, draws: { type: 'string', default: '5' } },
});

function refuse(cause) {
  console.error(cause);
  process.exit(2);
}

const PARTS = ['online', 'curve', 'mailboxes'];
const names = [...PARTS, ...Object.keys(SCENARIOS)];
const chosen = flags.only?.split(',') ?? PARTS;
const unknown = chosen.find((name) => !names.includes(name));
if (unknown !== undefined) refuse(`There is no part "${unknown}". The parts are ${names.join(', ')}.`);
if (!/^[1-9]\d*$/.test(flags.draws)) refuse('--draws takes a whole number above 0.');
const scenarios = Object.keys(SCENARIOS).filter((name) => chosen.includes('mailboxes') || chosen.includes(name));

function whyNoMailboxes(index) {
  if (index === 'public') return 'they take their old mail from the public corpus, and need an index of other mail';
  const { error } = spawnSync('dovecot', ['--version'], { env: { PATH: `${process.env.PATH}:/usr/sbin` } });
  return error && 'Dovecot is not installed';
}

const sets = (positionals.length > 0 ? positionals : ['public']).map((word) => {
  const [index, prefs] = word.split(',');
  return { index, prefs, entries: readIndex(index) };
});
for (const set of sets) {
  console.log(`## ${set.index}`);
  if (chosen.includes('online')) online(set, flags);
  if (chosen.includes('curve')) await curve(set, Number(flags.draws));
  const obstacle = scenarios.length > 0 && whyNoMailboxes(set.index);
  if (obstacle) console.error(`\nThe mailboxes are left out: ${obstacle}.`);
  else if (scenarios.length > 0) await mailboxes(set, scenarios);
  console.log();
}

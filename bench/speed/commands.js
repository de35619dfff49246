// Whole commands, by the clock on the wall.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { STOCK_RULES } from '../both-scanners.js';
import { siteFolder } from './peers.js';
import { plainEnvironment } from './processes.js';
import { newHome, sluiceCommand } from './sluice.js';
import { figure } from './tables.js';

const COLD_RUNS = 15;
const THREAD_ROUNDS = 5;

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** Over a second pass, since each thread must first compile its own code. Sluice keeps no results. */
async function scanRate(home, corpus, jobs) {
  const paths = [...corpus, ...corpus];
  const flags = ['--json', '--no-bayes', `--jobs=${jobs}`, '--rules', STOCK_RULES, '--files-from=-'];
  const [command, ...args] = sluiceCommand(home, 'scan', ...flags);
  const child = spawn(command, args, { stdio: ['pipe', 'pipe', 'inherit'] });
  const times = [];
  child.stdin.end(paths.join('\n'));
  createInterface({ input: child.stdout }).on('line', () => times.push(performance.now()));
  await once(child, 'close');
  if (times.length !== paths.length) throw new Error(`sluice scan gave ${times.length} results for ${paths.length}`);
  const last = times.slice(corpus.length);
  return (1000 * last.length) / (last.at(-1) - last[0]);
}

export async function threads(tables, { paths }) {
  const home = newHome();
  const rates = [[], []];
  for (let round = 0; round < THREAD_ROUNDS; round++)
    for (const [at, list] of rates.entries()) list.push(await scanRate(home, paths, at + 1));
  const [one, two] = rates.map(median);
  const result = `${figure(two / one)}× (${figure(two)} against ${figure(one)} a second)`;
  tables.result('Two threads against one', result);
}

export async function cold(tables, { corpus }) {
  const flags = ['-L', '-x', '-C', STOCK_RULES, `--siteconfigpath=${siteFolder()}`];
  const commands = [sluiceCommand(newHome(), 'spamassassin', ...flags), ['spamassassin', ...flags]];
  const env = plainEnvironment();
  const seconds = commands.map(() => []);
  for (const input of corpus.slice(0, 1 + COLD_RUNS)) {
    for (const [at, [command, ...args]] of commands.entries()) {
      const started = performance.now();
      const output = execFileSync(command, args, { input, env, encoding: 'latin1' });
      seconds[at].push((performance.now() - started) / 1000);
      if (!/^X-Spam-Status: \w+, score=/m.test(output)) throw new Error(`${command} gave no score`);
    }
  }
  const [own, peer] = seconds.map((all) => median(all.slice(1)));
  const result = `${figure(peer / own)}× (${figure(own)} s against ${figure(peer)} s; ${figure(seconds[0][0])} s the first time)`;
  tables.result('One message from a cold start with stock rules, against `spamassassin`', result);
}

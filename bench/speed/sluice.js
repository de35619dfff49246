// Sluice as its users run it: the built command, in a home folder of its own.

import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inProject, STOCK_RULES } from '../both-scanners.js';
import { askSpamd, NOTE } from './clients.js';
import { freePort, scratch, startServer } from './processes.js';

export const STOCK = `rules_dir ${STOCK_RULES}\nuse_bayes 0`;

export const sluiceCommand = (home, ...args) => [
  process.execPath,
  inProject('dist/main/sluice.js'),
  '--home',
  home,
  ...args,
];

export function runIn(home, args, input) {
  const [command, ...rest] = sluiceCommand(home, ...args);
  return execFileSync(command, rest, { input, encoding: 'latin1' });
}

/** Teaches these files of the public corpus, whose folders give their labels. */
export function learnCorpus(home, paths, ...flags) {
  for (const label of ['spam', 'ham']) {
    const files = paths.filter((path) => /[/\\]spam-\d[/\\]/.test(path) === (label === 'spam'));
    runIn(home, ['learn', `--${label}`, '--files-from=-', ...flags], files.join('\n'));
  }
}

export function newHome(settings = '') {
  const home = scratch();
  writeFileSync(join(home, 'sluice.cf'), `dns_available no\n${settings}\n`);
  return home;
}

/** One scan thread behind the spamd listener. It has started once it has given a verdict. */
export async function startSluice(settings, prepare = () => {}) {
  const port = await freePort();
  const home = newHome(`scan_threads 1\nlisten spamd 127.0.0.1:${port}\n${settings}`);
  await prepare(home);
  const server = await startServer(sluiceCommand(home, 'serve'), () => askSpamd(port, NOTE).then(() => true));
  async function stop() {
    await server.stop();
    const [fault] = /.*(?:"unscanned"|rules? failed).*/.exec(server.output()) ?? [];
    if (fault) throw new Error(`A message was not scanned whole: ${fault}`);
  }
  return { ...server, port, stop };
}

// `sluice doctor`: checks an installation, and prints one finding a line.

import type { Command } from 'commander';
import { VERSION } from '../../core/config/version.ts';
import { probeDns } from '../health/probes.ts';
import { causeOf } from '../program/user-error.ts';
import { loadSite, Settings, type Site } from '../site/site.ts';
import { isInUse } from '../store/sqlite/database.ts';
import type { Finding } from './doctor/finding.ts';
import { examineDatabase, examineFolder, examineTraining } from './doctor/home.ts';
import {
  examineBackends,
  examineCertificate,
  examineListeners,
  examineNextHop,
  examineScanning,
  examineSettings,
} from './doctor/site.ts';
import { homeOf } from './parts/home.ts';
import { jsonLine, plural, printable } from './parts/terminal.ts';

/**
 * Runs one check. If it throws, that is reported as a fault and the other checks go on. Findings are named after the
 * check, unless they have a name of their own.
 */
async function attempt(name: string, examine: () => Iterable<Finding> | Promise<Finding[]>): Promise<Finding[]> {
  try {
    return [...(await examine())].map((finding) => ({ name, ...finding }));
  } catch (error) {
    // Some errors span many lines, such as that of a native module built for another version of Node.
    return [{ name, state: 'down', text: causeOf(error).replace(/\s*\n\s*/g, ' ') }];
  }
}

async function* findings(home: string): AsyncGenerator<Finding> {
  yield { name: 'Version', state: 'ok', text: `Sluice ${VERSION}, Node ${process.versions.node}, ${process.platform}` };
  const folder = await attempt('Home folder', () => examineFolder(home));
  yield* folder;
  if (folder[0]?.state === 'down') return;
  let [site, running]: [Site | undefined, boolean] = [undefined, false];
  yield* await attempt('Settings', () => {
    site = loadSite({ home });
    return examineSettings(site);
  });
  yield* await attempt('Database', () => {
    running = isInUse(home);
    return examineDatabase(home, running);
  });
  if (!site) return;
  const { config } = site;
  const settings = new Settings(home, site);
  yield* await attempt('Training', () => examineTraining(settings));
  yield* await attempt('Scanning', () => examineScanning(home));
  yield* await attempt('Certificate', () => examineCertificate(home, config));
  yield* await attempt('Service', () => examineListeners(config, running));
  yield* await attempt('DNS', async () => [await probeDns(config)]);
  yield* await attempt('Next hop', () => examineNextHop(config));
  yield* await attempt('Shared state', () => examineBackends(home, config));
}

async function run({ json }: { json?: boolean }, command: Command): Promise<void> {
  const counts = { ok: 0, off: 0, warn: 0, down: 0 };
  for await (const finding of findings(homeOf(command))) {
    const { name = '', state, text, advice } = finding;
    counts[state]++;
    const lines = [`${(state === 'down' ? 'FAULT' : state).padEnd(6)}${name.padEnd(13)}${text}`];
    if (advice) lines.push(' '.repeat(19) + advice);
    console.log(json ? jsonLine(finding) : lines.map(printable).join('\n'));
  }
  if (!json) console.log(`${plural(counts.down, 'fault')}, ${plural(counts.warn, 'warning')}.`);
  if (counts.down > 0) process.exitCode = 1;
}

export function register(program: Command): void {
  program
    .command('doctor')
    .description('check the home folder, settings, database, accounts and servers; exits 1 on any fault')
    .option('--json', 'one JSON object a line')
    .action(run);
}

#!/usr/bin/env node
// The command line. Only the command that was asked for is loaded, so that scoring one message starts quickly.

import { Command } from 'commander';
import { VERSION } from '../core/config/version.ts';
import { startSpareWorker } from './filter/pool/spare.ts';
import { loadBundle } from './program/bundles.ts';
import { UserError } from './program/user-error.ts';

type Load = () => Promise<{ register(program: Command): void }>;

function scanning(bundle: string): Load {
  return async () => {
    if (asked) startSpareWorker();
    return loadBundle(bundle);
  };
}

const COMMANDS = new Map<string, Load>([
  ['serve', () => import('./cli/serve.ts')],
  ['scan', scanning('scan.cjs')],
  ['lint', () => import('./cli/lint.ts')],
  ['prefs', () => import('./cli/prefs.ts')],
  ['history', () => import('./cli/history.ts')],
  ['account', () => import('./cli/account.ts')],
  ['sweep', () => import('./cli/sweep.ts')],
  ['learn', () => import('./cli/learn.ts')],
  ['eval', () => import('./cli/eval.ts')],
  ['limits', () => import('./cli/limits.ts')],
  ['contacts', () => import('./cli/contacts.ts')],
  ['state', () => import('./cli/state.ts')],
  ['doctor', () => import('./cli/doctor.ts')],
  ['backup', () => import('./cli/backup.ts')],
  ['restore', () => import('./cli/restore.ts')],
  ['repair', () => import('./cli/repair.ts')],
  ['spamassassin', scanning('spamassassin.cjs')],
  ['sa-learn', () => import('./cli/sa-learn.ts')],
]);

const program = new Command('sluice')
  .description('A spam filter you run yourself.')
  .version(VERSION)
  .option('--home <dir>', 'where settings and state live (default: $SLUICE_HOME, else the usual place)')
  .enablePositionalOptions()
  .configureHelp({ showGlobalOptions: true });

/** `--home` may stand before a command's name, or after it. */
function acceptHome(command: Command): void {
  for (const inner of command.commands) {
    inner.addOption(inner.createOption('--home <dir>').hideHelp());
    acceptHome(inner);
  }
}

const name = process.argv.slice(2).find((word, index, words) => !word.startsWith('-') && words[index - 1] !== '--home');
const asked = COMMANDS.get(name ?? '');
for (const load of asked ? [asked] : COMMANDS.values()) (await load()).register(program);
acceptHome(program);

// A pipe that closes early, as with `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit();
});

try {
  await program.parseAsync();
} catch (thrown) {
  let error = thrown;
  // Damage or a full disk can surface at any SQL statement, long after the database was opened.
  if (/^SQLITE_(?:CORRUPT|NOTADB|FULL|IOERR|BUSY|READONLY)/.test(Object(thrown).code ?? ''))
    error = (await import('./store/sqlite/database.ts')).unusable('the database', thrown);
  if (!(error instanceof UserError)) throw error;
  console.error(`sluice: ${error.message}`);
  process.exitCode = error.exitCode;
}

import { resolve } from 'node:path';
import type { Command } from 'commander';
import { backUp } from '../home/backup.ts';
import { KEY_FILE } from '../home/key.ts';
import { homeOf } from './parts/home.ts';
import { plural, printable } from './parts/terminal.ts';

function run(file: string, { withKey = false }: { withKey?: boolean }, command: Command): void {
  const { files, leftOut } = backUp(homeOf(command), resolve(file), withKey);
  console.log(printable(`Backed up the database and ${plural(files.length, 'file')} to ${file}.`));
  for (const { name, why } of leftOut) console.log(printable(`Left out ${name}: ${why}.`));
  if (files.includes(KEY_FILE)) console.log("It holds the key, so whoever has it can read the accounts' passwords.");
  else console.log("It lacks the key to the accounts' passwords: on another machine, they must sign in again.");
}

export function register(program: Command): void {
  program
    .command('backup')
    .description('write the database and the settings to one file; the service may go on running')
    .argument('<file>', 'an earlier backup of that name is replaced')
    .option('--with-key', `also ${KEY_FILE}, which opens the accounts' passwords`)
    .action(run);
}

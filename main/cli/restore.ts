import type { Command } from 'commander';
import { restore } from '../home/restore.ts';
import { homeOf } from './parts/home.ts';
import { plural, printable } from './parts/terminal.ts';

function run(file: string, _options: unknown, command: Command): void {
  const home = homeOf(command);
  const { files, aside } = restore(home, file);
  console.log(printable(`Restored the database and ${plural(files.length, 'file')} to ${home}.`));
  if (aside) console.log(printable(`What they replaced is in ${aside}.`));
  console.log('Mail that is in a mailbox when Sluice next connects is left alone; "sluice sweep" filters it.');
}

export function register(program: Command): void {
  program
    .command('restore')
    .description('bring a backup back, and set aside what it replaces; the service must be stopped')
    .argument('<file>', 'from "sluice backup", or a copy of sluice.db')
    .action(run);
}

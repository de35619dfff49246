import type { Command } from 'commander';
import { repair } from '../home/repair.ts';
import { homeOf } from './parts/home.ts';
import { plural, printable } from './parts/terminal.ts';

function run(_options: unknown, command: Command): void {
  const repaired = repair(homeOf(command));
  if (!repaired) {
    console.log('The database is sound; nothing was changed.');
    return;
  }
  const { tables, aside } = repaired;
  const isEmpty = tables.every(({ rows, complete }) => rows === 0 && !complete);
  for (const { table, rows, complete } of isEmpty ? [] : tables)
    if (rows > 0 || !complete)
      console.log(`${table.padEnd(18)} ${plural(rows, 'row').padStart(14)}${complete ? '' : '  (some may be lost)'}`);
  if (isEmpty)
    console.log('Nothing could be read, so the new database is empty. "sluice restore" brings back a backup.');
  else if (tables.every(({ complete }) => complete)) console.log('Every row could be read.');
  console.log(printable(`The damaged file is in ${aside}.`));
}

export function register(program: Command): void {
  program
    .command('repair')
    .description('set a damaged database aside, and salvage what it holds; the service must be stopped')
    .action(run);
}

import type { Command } from 'commander';
import type { Host } from '../../mailbox/mailbox.ts';
import { UserError } from '../../program/user-error.ts';
import { type SetupOptions, setUp, warnOfErrors } from '../parts/setup.ts';
import { printable } from '../parts/terminal.ts';

/** Runs a command that works on mailboxes. */
export async function onHost(
  command: Command,
  options: SetupOptions,
  work: (host: Host) => Promise<void>,
): Promise<void> {
  const [setup, { withHost }] = await Promise.all([setUp(options, command), import('../parts/pipeline.ts')]);
  warnOfErrors(setup);
  await withHost(setup, (text) => console.error(`sluice: ${printable(text)}`), work).catch((error: unknown) => {
    // It may quote a folder's name.
    throw error instanceof UserError ? new UserError(printable(error.message), error.exitCode) : error;
  });
}

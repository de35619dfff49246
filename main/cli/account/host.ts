import type { Command } from 'commander';
import type { Host } from '../../imap/mailbox.ts';
import { UserError } from '../../user-error.ts';
import { type SetupOptions, setUp, warnOfErrors } from '../setup.ts';
import { printable } from '../terminal.ts';

/** Runs a command that works on mailboxes. */
export async function onHost(
  command: Command,
  options: SetupOptions,
  work: (host: Host) => Promise<void>,
): Promise<void> {
  const [setup, { withHost }] = await Promise.all([setUp(options, command), import('../../accounts/host.ts')]);
  warnOfErrors(setup);
  await withHost(setup, (text) => console.error(`sluice: ${printable(text)}`), work).catch((error: unknown) => {
    // It may quote a folder's name.
    throw error instanceof UserError ? new UserError(printable(error.message), error.exitCode) : error;
  });
}

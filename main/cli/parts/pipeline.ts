import type { Command } from 'commander';
import type { Pipeline } from '../../filter/pipeline.ts';
import { UserError } from '../../program/user-error.ts';
import { type SetupOptions, setUp } from './setup.ts';
import { printable, warn } from './terminal.ts';

/** Runs a command that acts as the service would. What the service would log as a warning or an error is printed. */
export async function withPipeline(
  command: Command,
  options: SetupOptions,
  work: (pipeline: Pipeline) => Promise<void>,
): Promise<void> {
  const [setup, { pino }, { openPipeline, closePipeline }] = await Promise.all([
    setUp(options, command),
    import('pino'),
    import('../../filter/pipeline.ts'),
  ]);
  const write = (line: string): void => {
    const { msg, cause, fault = cause } = JSON.parse(line);
    warn(fault ? `${msg}: ${fault}` : msg);
  };
  const pipeline = await openPipeline(setup.users.settings, pino({ level: 'warn' }, { write }));
  try {
    await work(pipeline);
  } catch (error) {
    // The message may quote text from the IMAP server, such as a folder's name.
    throw error instanceof UserError ? new UserError(printable(error.message), error.exitCode) : error;
  } finally {
    await closePipeline(pipeline);
  }
}

// The filter mode of `spamassassin`. Whatever goes wrong, each message that was read is written out.

import { once } from 'node:events';
import { removeMarkup } from '../../../core/markup/remove.ts';
import { onScanFailure } from '../../../core/settings/service.ts';
import type { Filter, ScanResult } from '../../filter/filter.ts';
import { markedBytes } from '../../filter/pool/marked.ts';
import { Trainer } from '../../filter/trainer.ts';
import { causeOf } from '../../program/user-error.ts';
import { inOrder } from '../parts/in-order.ts';
import { withLessons } from '../parts/lessons.ts';
import { warnOfFaults } from '../parts/report.ts';
import { warn } from '../parts/terminal.ts';
import type { RawMail } from './raw-mail.ts';

const EX_TEMPFAIL = 75;

interface MarkOptions {
  /** Adds the report after each message. */
  readonly test: boolean;
  /** Takes off earlier markup first. */
  readonly unmark: boolean;
  readonly debug: boolean;
  /** The exit code if any message is spam. */
  readonly spamCode: number | undefined;
}

async function write(...pieces: (Buffer | undefined)[]): Promise<void> {
  if (!process.stdout.write(Buffer.concat(pieces.filter((piece) => piece !== undefined))))
    await once(process.stdout, 'drain');
}

export async function copy(mails: AsyncIterable<RawMail>, change = (bytes: Buffer) => bytes): Promise<void> {
  for await (const { bytes, gap } of mails) await write(change(bytes), gap);
}

async function autoLearn(filter: Filter, result: ScanResult): Promise<void> {
  const { users } = filter;
  // The message is already written out, and an exit code would have it delivered again or taken for spam. So only warn.
  await withLessons(users, (store) => new Trainer(users, filter, store).autoLearn(result)).catch((error: unknown) =>
    warn(`a lesson could not be stored: ${causeOf(error)}`),
  );
}

export async function markMail(
  filter: Filter,
  user: string,
  mails: AsyncIterable<RawMail>,
  options: MarkOptions,
): Promise<void> {
  const { settings } = filter.users;
  async function scan(mail: RawMail): Promise<[Buffer, ScanResult]> {
    const bytes = options.unmark ? removeMarkup(mail.bytes, settings.config) : mail.bytes;
    return [bytes, await filter.scan(bytes, { user }, { markup: true, report: options.test })];
  }
  for await (const [{ path, gap }, [bytes, result]] of inOrder(mails, scan)) {
    const { verdict, marked, report, lesson } = result;
    warnOfFaults(path, result);
    if (verdict && options.debug) {
      warn(`debug: ${path}: tests=${verdict.hits.map(({ name, score }) => `${name}=${score}`).join()}`);
      warn(`debug: ${path}: subtests=${verdict.subrules.join()}`);
    }
    await write(marked ? markedBytes(marked, bytes) : bytes, gap, Buffer.from(report ?? '', 'latin1'));
    if (!verdict && settings.get(onScanFailure) === 'defer') process.exitCode = EX_TEMPFAIL;
    if (verdict?.spam) process.exitCode ??= options.spamCode;
    if (lesson) await autoLearn(filter, result);
  }
}

// Mail in, marked mail out. Whatever goes wrong, each message that was read is written out.

import { once } from 'node:events';
import { markUnscanned } from '../../../core/markup/markup.ts';
import { removeMarkup } from '../../../core/markup/remove.ts';
import { Message } from '../../../core/message/message.ts';
import { onScanFailure } from '../../../core/settings/service.ts';
import { teach } from '../../learn/teach.ts';
import { markedBytes } from '../../service/marked.ts';
import type { ScanPool } from '../../service/pool/pool.ts';
import type { Result, Scanned } from '../../service/pool/protocol.ts';
import { causeOf } from '../../user-error.ts';
import { inOrder } from '../in-order.ts';
import { type Session, warn } from './common-flags.ts';
import type { ExactMail } from './exact-mail.ts';
import { withModel } from './teacher.ts';

const EX_TEMPFAIL = 75;

export interface FilterOptions {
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

export async function copy(mails: AsyncIterable<ExactMail>, change = (bytes: Buffer) => bytes): Promise<void> {
  for await (const { bytes, gap } of mails) await write(change(bytes), gap);
}

async function autoLearn(session: Session, { study, label }: NonNullable<Scanned['lesson']>): Promise<void> {
  // The message is out already, and an exit code would have it delivered again, or taken for spam.
  await withModel(session, (store, owner) => teach(store, owner, study, label, 'auto')).catch((error: unknown) =>
    warn(`a lesson could not be stored: ${causeOf(error)}`),
  );
}

/** Stops the pool when it is done. */
export async function filter(
  session: Session,
  pool: ScanPool,
  mails: AsyncIterable<ExactMail>,
  options: FilterOptions,
): Promise<void> {
  const { site, user } = session;
  const order = { user, layers: [], envelope: undefined, markup: true, report: options.test, autoLearn: true };
  async function scan(mail: ExactMail): Promise<[Buffer, Result]> {
    const bytes = options.unmark ? removeMarkup(mail.bytes, site.config) : mail.bytes;
    return [bytes, (await pool.scan(bytes, [order]))[0] as Result];
  }
  try {
    for await (const [{ path, gap }, [bytes, result]] of inOrder(mails, scan)) {
      if ('failure' in result) {
        warn(`${path} was not scanned: ${result.failure}${result.rule ? ` in rule ${result.rule}` : ''}`);
        await write(markUnscanned(new Message(bytes), site.config, result.failure), gap);
        if (site.config.get(onScanFailure) === 'defer') process.exitCode = EX_TEMPFAIL;
        continue;
      }
      const { verdict, marked, report, lesson } = result;
      for (const fault of verdict.faults ?? []) warn(`${path}: a rule failed: ${fault}`);
      if (options.debug) {
        warn(`debug: ${path}: tests=${verdict.hits.map(({ name, score }) => `${name}=${score}`).join()}`);
        warn(`debug: ${path}: subtests=${verdict.subrules.join()}`);
      }
      await write(marked ? markedBytes(marked, bytes) : bytes, gap, Buffer.from(report ?? '', 'latin1'));
      if (verdict.spam) process.exitCode ??= options.spamCode;
      if (lesson) await autoLearn(session, lesson);
    }
  } finally {
    await pool.stop();
  }
}

// Filters the mail that is already in the inbox, newest first, when the user asks for it.

import { INBOX } from '../../imap/folders.ts';
import { UserError } from '../../program/user-error.ts';
import type { Mailbox } from '../mailbox.ts';
import { BATCH, type FilteredMessage, filterBatch, isExempt } from './filter-batch.ts';
import { resumeMoves } from './move.ts';
import { learnSwept } from './swept.ts';

interface SweepOptions {
  /** Scans, but moves nothing. */
  readonly dryRun?: boolean;
  /** Only mail that arrived from this day on. */
  readonly since?: Date;
  /** Only so many of the newest. */
  readonly limit?: number;
}

interface SweepStep {
  readonly done: number;
  readonly total: number;
  /** Undefined in a step that only reports progress. */
  readonly filtered?: FilteredMessage;
}

/**
 * Skips what the user has answered, flagged or taken out of Junk. Stop iterating to stop the sweep. One that runs to its
 * end learns what it has moved.
 */
export async function* sweep(mailbox: Mailbox, { dryRun, since, limit }: SweepOptions): AsyncGenerator<SweepStep> {
  const { connection } = mailbox;
  if (!dryRun) await resumeMoves(mailbox);
  const { validity } = await connection.select(INBOX);
  const uids = (await connection.search({ deleted: false, ...(since && { since }) })).slice(-(limit ?? Infinity));
  const total = uids.length;
  const moves: number[] = [];
  while (uids.length > 0) {
    const inbox = await connection.select(INBOX);
    if (inbox.validity !== validity) throw new UserError('the server has renumbered the inbox. Sweep again');
    const batch = await mailbox.fetcher.list(inbox, uids.splice(-BATCH));
    const mails = batch.filter((mail) => !isExempt(mailbox, mail)).reverse();
    let done = total - uids.length - mails.length;
    yield { done, total };
    for await (const filtered of filterBatch(mailbox, inbox, mails, dryRun ? undefined : 'sweep')) {
      if (filtered.outcome === 'made' && filtered.move) moves.push(filtered.move);
      yield { done: ++done, total, filtered };
    }
  }
  await learnSwept(mailbox, moves);
}

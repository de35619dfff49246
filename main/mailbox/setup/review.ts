// The GUI's first review of an inbox. It trains on a sample of the mailbox, scans the newest mail, and moves nothing
// until the user has confirmed the list of suspected spam.

import { CommandLineError } from '../../accounts/command-line-error.ts';
import type { Folder } from '../../imap/connection.ts';
import { INBOX } from '../../imap/folders.ts';
import type { ListedMessage } from '../../imap/mail.ts';
import { batchesOf } from '../../program/batches.ts';
import { causeOf, UserError } from '../../program/user-error.ts';
import type { Account } from '../../store/contracts/accounts.ts';
import { withMailbox } from '../connect.ts';
import type { Mailbox, MailboxParts } from '../mailbox.ts';
import { BATCH, filterBatch } from '../moves/filter-batch.ts';
import { sweep } from '../moves/sweep.ts';
import { learnSwept } from '../moves/swept.ts';
import { correct, learnCorrections } from '../training/corrections.ts';
import { finishSample, NOTHING_LEARNED, type SampleProgress } from '../training/sample.ts';

const MAX_SCANNED = 200;
const REASONS = 2;

interface Suspect {
  /** The message's key, as in ListedMessage. */
  readonly key: string;
  readonly uid: number;
  readonly author: string;
  readonly subject: string;
  readonly time: number;
  readonly score: number;
  readonly required: number;
  readonly reasons: readonly string[];
}

export class Review {
  stage: 'signing in' | 'learning' | 'looking' | 'ready' | 'failed' = 'signing in';
  done = 0;
  total = 0;
  learned: SampleProgress['learned'] = NOTHING_LEARNED;
  /** The messages that would be moved to Junk. */
  readonly suspects: Suspect[] = [];
  cause: string | undefined;

  /** The review starts when `added` resolves, which is once the account is stored. */
  constructor(parts: MailboxParts, account: Account, added: Promise<void>) {
    added
      .then(() => withMailbox(parts, account, (mailbox) => this.#run(mailbox)))
      .catch((error: unknown) => {
        this.stage = 'failed';
        this.cause = error instanceof CommandLineError ? error.plain : causeOf(error);
      });
  }

  async #run(mailbox: Mailbox): Promise<void> {
    this.stage = 'learning';
    await finishSample(mailbox, (progress) => Object.assign(this, progress));
    Object.assign(this, { stage: 'looking', done: 0, total: 0 });
    for await (const { done, total, filtered } of sweep(mailbox, { dryRun: true, limit: MAX_SCANNED })) {
      Object.assign(this, { done, total });
      const { verdict, summary } = filtered?.result ?? {};
      if (!filtered || !summary || !verdict?.spam) continue;
      const { key, uid, date: time } = filtered.mail;
      const highest = verdict.hits.toSorted((a, b) => b.score - a.score).slice(0, REASONS);
      const reasons = highest.map(({ name, description }) => description || name);
      const { score, required } = verdict;
      const { author, subject } = summary;
      this.suspects.push({ key, uid, time, author, subject, score, required, reasons });
    }
    this.stage = 'ready';
  }

  /** Moves the suspects, except for the UIDs in `keep`, which are learned as ham. Gives how many were moved. */
  async apply(mailbox: Mailbox, keep: ReadonlySet<number>): Promise<number> {
    if (this.stage !== 'ready') throw new UserError('Sluice is still looking at the mailbox');
    const keys = new Map(this.suspects.map(({ uid, key }) => [uid, key]));
    async function* stillThere(areKept: boolean): AsyncGenerator<[Folder, ListedMessage[]]> {
      const uids = [...keys.keys()].filter((uid) => keep.has(uid) === areKept).sort((a, b) => a - b);
      for (const batch of batchesOf(uids, BATCH)) {
        const inbox = await mailbox.connection.select(INBOX);
        yield [inbox, (await mailbox.fetcher.list(inbox, batch)).filter(({ uid, key }) => keys.get(uid) === key)];
      }
    }
    const moves: number[] = [];
    // The moves come first, because they scan again, and training could change a verdict that the user has agreed to.
    for await (const [inbox, mails] of stillThere(false))
      for await (const { outcome, move } of filterBatch(mailbox, inbox, mails, 'sweep'))
        if (outcome === 'made' && move) moves.push(move);
    for await (const [inbox, mails] of stillThere(true))
      for (const mail of mails) correct(mailbox, mail, await mailbox.read(inbox, mail), 'ham', 'marked');
    await learnCorrections(mailbox.parts);
    await learnSwept(mailbox, moves);
    return moves.length;
  }
}

// All that a watcher does besides sorting, in short steps, so that new mail never waits long.

import { Refused } from '../../imap/failure.ts';
import { INBOX } from '../../imap/folders.ts';
import type { Mailbox } from '../mailbox.ts';
import { completeHistory, resumeMoves } from '../moves/move.ts';
import { renewSurvey } from '../training/initial-sync.ts';
import { reviewJunk } from '../training/junk.ts';
import { reviewMarks } from '../training/keywords.ts';
import { takeSample } from '../training/sample.ts';
import { reviewSent } from '../training/sent.ts';

const PRUNE_MS = 86_400_000;

/** True if there is more of it to do. */
type Chore = (mailbox: Mailbox) => Promise<boolean>;

export class Chores {
  #queue: Chore[] = [];
  #marksVersion = '';
  #prunedAt = 0;
  #lastRefusal = '';

  constructor(readonly mailbox: Mailbox) {}

  get pending(): boolean {
    return this.#queue.length > 0;
  }

  /** Queues each one that is not queued yet. */
  schedule(): void {
    this.#queue = [...new Set([...this.#queue, reviewJunk, this.#inboxMarks, this.#upkeep, reviewSent, takeSample])];
  }

  async step(): Promise<void> {
    const chore = this.#queue.shift();
    try {
      if (chore && (await chore(this.mailbox)) && !this.#queue.includes(chore)) this.#queue.push(chore);
    } catch (error) {
      // One folder that cannot be opened is no reason to leave the inbox unfiltered.
      if (!(error instanceof Refused)) throw error;
      this.mailbox.forgetFolders();
      if (error.message !== this.#lastRefusal)
        this.mailbox.host.log.warn({ user: this.mailbox.whose.user }, error.message);
      this.#lastRefusal = error.message;
    }
  }

  readonly #inboxMarks: Chore = async (mailbox) => {
    const inbox = await mailbox.connection.enter(INBOX);
    const note = mailbox.ledger.note('inbox');
    if (note?.validity !== inbox.validity || (inbox.exact && inbox.version === this.#marksVersion)) return false;
    const more = await reviewMarks(mailbox, 'inbox', inbox, note.last);
    if (!more && note.last >= inbox.last) this.#marksVersion = inbox.version;
    return more;
  };

  readonly #upkeep: Chore = async (mailbox) => {
    await resumeMoves(mailbox);
    completeHistory(mailbox);
    await renewSurvey(mailbox);
    if (Date.now() - this.#prunedAt > PRUNE_MS) {
      mailbox.ledger.prune();
      mailbox.journal.prune(mailbox.whose.id);
      this.#prunedAt = Date.now();
    }
    return false;
  };
}

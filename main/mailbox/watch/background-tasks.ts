// All that a watcher does besides filtering new mail. The tasks run in short steps, so that new mail never waits long.

import { Refused } from '../../imap/failure.ts';
import { INBOX } from '../../imap/folders.ts';
import type { Mailbox } from '../mailbox.ts';
import { completeHistory, resumeMoves } from '../moves/move.ts';
import { renewSurvey } from '../training/initial-sync.ts';
import { reviewJunk } from '../training/junk.ts';
import { reviewKept } from '../training/kept.ts';
import { reviewKeywords } from '../training/keywords.ts';
import { reviewOwnFolders } from '../training/own-folders.ts';
import { takeSample } from '../training/sample.ts';
import { reviewSent } from '../training/sent.ts';
import { reviewUnsureFolder } from '../training/unsure-folder.ts';
import { clearUnsureKeywords } from '../training/unsure-keyword.ts';

const PRUNE_MS = 86_400_000;

/** Takes one step, and gives true if there is more to do. */
type BackgroundTask = (mailbox: Mailbox) => Promise<boolean>;

export class BackgroundTasks {
  #queue: BackgroundTask[] = [];
  #keywordsVersion = '';
  #prunedAt = 0;
  #lastRefusal = '';

  constructor(readonly mailbox: Mailbox) {}

  get pending(): boolean {
    return this.#queue.length > 0;
  }

  /** Queues every task that is not queued yet. */
  schedule(): void {
    const training = [reviewOwnFolders, reviewKept, reviewSent, takeSample, reviewUnsureFolder, clearUnsureKeywords];
    this.#queue = [...new Set([...this.#queue, reviewJunk, this.#inboxKeywords, this.#upkeep, ...training])];
  }

  async step(): Promise<void> {
    const task = this.#queue.shift();
    try {
      if (task && (await task(this.mailbox)) && !this.#queue.includes(task)) this.#queue.push(task);
    } catch (error) {
      // One folder that cannot be opened is no reason to leave the inbox unfiltered.
      if (!(error instanceof Refused)) throw error;
      this.mailbox.forgetFolders();
      if (error.message !== this.#lastRefusal)
        this.mailbox.parts.log.warn({ user: this.mailbox.owner.user }, error.message);
      this.#lastRefusal = error.message;
    }
  }

  readonly #inboxKeywords: BackgroundTask = async (mailbox) => {
    const inbox = await mailbox.connection.select(INBOX);
    const cursor = mailbox.state.get('inbox');
    if (cursor?.validity !== inbox.validity || (inbox.exact && inbox.version === this.#keywordsVersion)) return false;
    const more = await reviewKeywords(mailbox, 'inbox', inbox, cursor.last);
    if (!more && cursor.last >= inbox.last) this.#keywordsVersion = inbox.version;
    return more;
  };

  readonly #upkeep: BackgroundTask = async (mailbox) => {
    await resumeMoves(mailbox);
    completeHistory(mailbox);
    await renewSurvey(mailbox);
    if (Date.now() - this.#prunedAt > PRUNE_MS) {
      mailbox.state.prune();
      mailbox.journal.prune(mailbox.owner.id);
      this.#prunedAt = Date.now();
    }
    return false;
  };
}

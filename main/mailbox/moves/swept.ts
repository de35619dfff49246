// Learns as spam what a sweep or a review has moved. That waits until all is moved: otherwise each move would raise the
// scores of the messages after it, and a sweep could move more than its dry run showed.

import { imapSampleSize } from '../../../core/settings/imap.ts';
import { unlessRefused } from '../../imap/failure.ts';
import type { Mailbox } from '../mailbox.ts';
import { tryToLearn } from '../training/evidence.ts';
import { MAX_LEARNED_BYTES } from '../training/sent.ts';
import { findCopy } from './move.ts';

/** `moves` are ids in the journal. As in a sample, the first `imap_sample_size` of them are enough. */
export async function learnSwept(mailbox: Mailbox, moves: readonly number[]): Promise<void> {
  const { journal, fetcher, parts } = mailbox;
  const size = parts.settings.get(imapSampleSize);
  if (size > 0 && moves.length > size)
    mailbox.noteLimit(`only ${size} of the moved messages are learned, as imap_sample_size says`);
  for (const id of moves.slice(0, size)) {
    const move = journal.get(id);
    const copy = move && (await findCopy(mailbox, move).catch(unlessRefused));
    const bytes = copy && (await fetcher.read(copy.folder, copy.mail.uid, MAX_LEARNED_BYTES));
    if (bytes) await tryToLearn(mailbox, bytes, 'spam', 'sample');
  }
  await parts.filter.models.catchUp();
}

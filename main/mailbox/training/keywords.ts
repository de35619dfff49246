// Learns from $Junk, $NotJunk and the like, when the user sets those keywords in the inbox or in Junk.

import type { Label } from '../../../core/learn/lesson.ts';
import type { Folder } from '../../imap/connection.ts';
import { hasKeyword, isDeleted, KEYWORDS, type ListedMessage } from '../../imap/mail.ts';
import type { KeywordUids } from '../../store/sqlite/mailbox-state.ts';
import type { Mailbox } from '../mailbox.ts';
import { correct } from './corrections.ts';

const STEP = 25;
/**
 * Only so many newly flagged messages are learned: a client that flags a whole folder is running a filter of its own.
 */
const MAX_AT_ONCE = 500;

/** The UIDs in the open folder that carry each kind of keyword. */
export async function findKeywords({ connection }: Mailbox, { validity }: Folder): Promise<KeywordUids> {
  const search = (label: Label) => connection.search({ or: KEYWORDS[label].map((keyword) => ({ keyword })) });
  return { validity, spam: await search('spam'), ham: await search('ham') };
}

/** Records a moved message's keywords as seen. They are older than the move, and so are no correction. */
export function ignoreKeywords(
  { state }: Mailbox,
  role: 'inbox' | 'junk',
  mail: ListedMessage,
  labels: readonly Label[],
): void {
  for (const label of labels.filter((label) => hasKeyword(mail, label)))
    state.patch(`${role} marks`, { [label]: [...(state.get(`${role} marks`)?.[label] ?? []), mail.uid] });
}

/** Takes one step in the open folder, among the UIDs up to `through`. True if there is more to do. */
export async function reviewKeywords(
  mailbox: Mailbox,
  role: 'inbox' | 'junk',
  folder: Folder,
  through: number,
): Promise<boolean> {
  const { state } = mailbox;
  const now = await findKeywords(mailbox, folder);
  const stored = state.get(`${role} marks`);
  const before = stored?.validity === folder.validity ? stored : { spam: [], ham: [] };
  const added = (label: Label): Set<number> => {
    const old = new Set(before[label]);
    return new Set(now[label].filter((uid) => !old.has(uid)));
  };
  const [spam, ham] = [added('spam'), added('ham')];
  const all = [...new Set([...spam, ...ham])].sort((a, b) => a - b).slice(-MAX_AT_ONCE);
  const step = all.filter((uid) => uid <= through).slice(0, STEP);

  for (const mail of await mailbox.fetcher.list(folder, step)) {
    if (isDeleted(mail) || (spam.has(mail.uid) && ham.has(mail.uid))) continue;
    const standing = state.entry(mail.key)?.standing;
    if (ham.has(mail.uid)) {
      if (standing !== 'ham') correct(mailbox, mail, await mailbox.read(folder, mail), 'ham', 'flagged $NotJunk');
    } else if (standing === 'ham' || (role === 'inbox' && (standing ?? 'kept') === 'kept')) {
      // On any other message, the keyword is Sluice's own, or says nothing new.
      correct(mailbox, mail, await mailbox.read(folder, mail), role === 'junk' ? 'spam' : 'flagged', 'flagged $Junk');
    }
  }
  const left = new Set(all.slice(step.length));
  const seen = (label: Label, fresh: Set<number>) => now[label].filter((uid) => !(fresh.has(uid) && left.has(uid)));
  const keywords = { validity: now.validity, spam: seen('spam', spam), ham: seen('ham', ham) };
  if (JSON.stringify(keywords) !== JSON.stringify(stored)) state.set(`${role} marks`, keywords);
  return step.length === STEP;
}

// Finds a message of the history in the mailbox, wherever the user has put it since.

import type { SearchObject } from 'imapflow';
import { toText } from '../../core/text/bytes.ts';

import { Refused } from '../imap/failure.ts';
import { INBOX } from '../imap/folders.ts';
import { isDeleted, type ListedMessage } from '../imap/mail.ts';
import type { Summary } from '../store/contracts/history.ts';
import type { Mailbox, MessageInFolder } from './mailbox.ts';

const MAX_CANDIDATES = 50;

interface SoughtMessage extends Summary {
  /** Undefined unless Sluice scanned the message in this mailbox, rather than on its way there. */
  readonly key?: string;
  readonly spam: boolean;
}

export interface LocatedMessage extends MessageInFolder {
  readonly place: 'inbox' | 'junk' | 'unsure' | 'filed';
}

function queryFor({ messageId, size, key }: SoughtMessage): SearchObject | undefined {
  if (/^[ -~]+$/.test(messageId)) return { header: { 'message-id': messageId }, deleted: false };
  return key === undefined ? undefined : { larger: size - 1, smaller: size + 1, deleted: false };
}

function matches({ key, headers }: ListedMessage, sought: SoughtMessage): boolean {
  if (sought.key !== undefined) return key === sought.key;
  const text = (name: string): string => toText(headers.first(name) ?? '');
  // Anyone can copy a Message-ID, so From and Subject must match too. The Subject may have been tagged since the scan.
  return (
    text('message-id') === sought.messageId &&
    text('from').includes(sought.author) &&
    text('subject').includes(sought.subject)
  );
}

/** Looks in the inbox, in Junk, among unsure mail and in the user's folders, but not in Trash. The message's folder is left open. */
export async function find(mailbox: Mailbox, sought: SoughtMessage): Promise<LocatedMessage | undefined> {
  const query = queryFor(sought);
  if (!query) return undefined;
  const { junk, unsureFolders, userFolders } = await mailbox.folders();
  for (const path of [...(sought.spam ? [junk, INBOX] : [INBOX, junk]), ...unsureFolders, ...userFolders]) {
    if (path === undefined) continue;
    try {
      const folder = await mailbox.connection.select(path);
      const uids = (await mailbox.connection.search(query)).slice(-MAX_CANDIDATES);
      const mail = (await mailbox.fetcher.list(folder, uids)).findLast(
        (one) => !isDeleted(one) && matches(one, sought),
      );
      const elsewhere = unsureFolders.includes(path) ? 'unsure' : 'filed';
      if (mail) return { folder, mail, place: path === INBOX ? 'inbox' : path === junk ? 'junk' : elsewhere };
    } catch (error) {
      if (!(error instanceof Refused) || path === INBOX) throw error;
    }
  }
  return undefined;
}

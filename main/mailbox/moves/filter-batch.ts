// Scans messages in the inbox and moves the spam to Junk, for the watcher, the proxy and a sweep alike. New mail
// whose verdict is unsure is tagged or moved too.

import type { ScanResult } from '../../filter/filter.ts';
import type { Folder } from '../../imap/connection.ts';
import { digestOf, isDeleted, isWanted, type ListedMessage } from '../../imap/mail.ts';
import type { MoveSource } from '../../store/contracts/history.ts';
import { isBackFromJunk, isBackFromUnsure } from '../../store/sqlite/mailbox-state.ts';
import type { Mailbox } from '../mailbox.ts';
import { tagAsUnsure } from '../unsure.ts';
import { makeMove, type Outcome, planMove } from './move.ts';

/** How many messages are scanned at once, so that their waits for DNS overlap. */
export const BATCH = 16;
const MAX_BYTES_HELD = 32 * 2 ** 20;

export interface FilteredMessage {
  readonly mail: ListedMessage;
  /** Undefined if the message could not be fetched. */
  readonly result?: ScanResult;
  /** Undefined if no move was tried. */
  readonly outcome?: Outcome;
  /** The id of the move in the journal, by which it can be undone. */
  readonly move?: number;
  /** For unsure mail that stays in the inbox, whether the server took the keyword. */
  readonly tagged?: boolean;
  /** Of the bytes that were scanned. */
  readonly digest?: string;
}

export function unscanned(
  { owner }: Mailbox,
  { headers, size }: Pick<ListedMessage, 'size'> & Partial<ListedMessage>,
  why: string,
): ScanResult {
  const text = (key: string): string => Buffer.from(headers?.first(key)?.slice(0, 500) ?? '', 'latin1').toString();
  const summary = { author: text('from'), subject: text('subject'), messageId: text('message-id'), size };
  return { user: owner.user, summary, unscanned: why };
}

async function actOnVerdict(mailbox: Mailbox, folder: Folder, scanned: FilteredMessage, way: MoveSource) {
  const { mail, result, digest } = scanned;
  if (!digest || !result?.verdict) return scanned;
  // A sweep goes through mail that the user has had time to judge, so a mere doubt is no reason to touch it.
  const toUnsure = way !== 'sweep' && result.verdict.unsure;
  if (toUnsure && !mailbox.owner.unsure)
    return { ...scanned, tagged: await tagAsUnsure(mailbox, { folder, mail }, '+') };
  if (!toUnsure && !result.verdict.spam) return scanned;
  const move = planMove(mailbox, { folder, mail }, { way, digest, undoes: null, toUnsure, result });
  return { ...scanned, move: move?.id, outcome: move ? await makeMove(mailbox, move) : 'gone' } as const;
}

/** Yields each message as its scan ends, so that a slow one holds up no other. Without `way`, nothing is moved. */
export async function* filterBatch(
  mailbox: Mailbox,
  inbox: Folder,
  mails: readonly ListedMessage[],
  way?: MoveSource,
): AsyncGenerator<FilteredMessage> {
  const waiting = [...mails];
  for (let first = true; waiting.length > 0; first = false) {
    if (!first && (await mailbox.connection.select(inbox.path)).validity !== inbox.validity) return;
    const scans = new Map<ListedMessage, Promise<FilteredMessage>>();
    for (let held = 0; held < MAX_BYTES_HELD && waiting.length > 0; ) {
      const mail = waiting.shift() as ListedMessage;
      const bytes = await mailbox.read(inbox, mail);
      held += bytes?.length ?? 0;
      const scan = bytes
        ? mailbox.scan(bytes, mail.size).then(
            (result) => ({ mail, result, digest: digestOf(bytes) }),
            (error: unknown) => ({ mail, result: unscanned(mailbox, mail, String(error)) }),
          )
        : Promise.resolve({ mail });
      scans.set(mail, scan);
    }
    while (scans.size > 0) {
      const scanned: FilteredMessage = await Promise.race(scans.values());
      scans.delete(scanned.mail);
      yield way ? await actOnVerdict(mailbox, inbox, scanned, way) : scanned;
    }
  }
}

/** Whether the message must not be moved: the user has deleted it, shown that they want it, or brought it back. */
export function isExempt({ state }: Mailbox, mail: ListedMessage): boolean {
  const entry = state.entry(mail.key);
  const isBack = isBackFromJunk(entry, mail.uid) || isBackFromUnsure(entry, mail.uid);
  return isDeleted(mail) || isWanted(mail) || entry?.standing === 'ham' || isBack;
}

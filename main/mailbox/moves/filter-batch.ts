// Judges messages in the inbox and moves the spam: the one path of the watcher, the proxy and a sweep.

import type { ScanResult } from '../../filter/filter.ts';
import type { Folder } from '../../imap/connection.ts';
import { digestOf, isDeleted, isWanted, type ListedMessage } from '../../imap/mail.ts';
import type { MoveSource } from '../../store/contracts/history.ts';
import { wasJunked } from '../../store/sqlite/mailbox-state.ts';
import type { Mailbox } from '../mailbox.ts';
import { makeMove, type Outcome } from './move.ts';

/** How many are judged at once, so that their waits for DNS overlap. */
export const BATCH = 16;
const MAX_BYTES_IN_HAND = 32 * 2 ** 20;

export interface FilteredMessage {
  readonly mail: ListedMessage;
  /** Undefined if the message could not be fetched. */
  readonly result?: ScanResult;
  /** Undefined if no move was tried. */
  readonly outcome?: Outcome;
  /** The id to undo it by. */
  readonly move?: number;
}

interface Judged extends FilteredMessage {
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

async function act(
  mailbox: Mailbox,
  inbox: Folder,
  { digest, ...filtered }: Judged,
  way: MoveSource,
): Promise<FilteredMessage> {
  const { mail, result } = filtered;
  if (!digest || !result?.verdict?.spam) return filtered;
  const { key, uid, size } = mail;
  const plan = { way, key, digest, size, source: inbox.path, validity: inbox.validity, uid, undoes: null, result };
  const move = mailbox.journal.plan(mailbox.owner.id, plan);
  return { ...filtered, move: move?.id, outcome: move ? await makeMove(mailbox, move) : 'gone' };
}

/** Gives each as its verdict comes, so that a slow one holds up no other. Without `way`, nothing is moved. */
export async function* filterBatch(
  mailbox: Mailbox,
  inbox: Folder,
  mails: readonly ListedMessage[],
  way?: MoveSource,
): AsyncGenerator<FilteredMessage> {
  const waiting = [...mails];
  for (let first = true; waiting.length > 0; first = false) {
    if (!first && (await mailbox.connection.enter(inbox.path)).validity !== inbox.validity) return;
    const scans = new Map<ListedMessage, Promise<Judged>>();
    for (let inHand = 0; inHand < MAX_BYTES_IN_HAND && waiting.length > 0; ) {
      const mail = waiting.shift() as ListedMessage;
      const bytes = await mailbox.read(inbox, mail);
      inHand += bytes?.length ?? 0;
      const scan = bytes
        ? mailbox.scan(bytes, mail.size).then(
            (result) => ({ mail, result, digest: digestOf(bytes) }),
            (error: unknown) => ({ mail, result: unscanned(mailbox, mail, String(error)) }),
          )
        : Promise.resolve({ mail });
      scans.set(mail, scan);
    }
    while (scans.size > 0) {
      const judged: Judged = await Promise.race(scans.values());
      scans.delete(judged.mail);
      yield way ? await act(mailbox, inbox, judged, way) : judged;
    }
  }
}

/** The user has had their say on it, or it is on its way out. */
export function isSettled({ state }: Mailbox, mail: ListedMessage): boolean {
  const entry = state.entry(mail.key);
  const rescued = wasJunked(entry) && mail.uid > (entry?.horizon ?? 0);
  return isDeleted(mail) || isWanted(mail) || entry?.standing === 'ham' || rescued;
}

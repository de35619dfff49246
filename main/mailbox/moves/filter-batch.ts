// Judges messages in the inbox and moves the spam: the one path of the watcher, the proxy and a sweep.

import type { Judgement } from '../../filter/pipeline.ts';
import type { Folder } from '../../imap/connection.ts';
import { digestOf, type Mail } from '../../imap/mail.ts';
import type { Mailbox } from '../mailbox.ts';
import { makeMove, type Outcome } from './move.ts';

/** How many are judged at once, so that their waits for DNS overlap. */
export const BATCH = 16;
const MAX_BYTES_IN_HAND = 32 * 2 ** 20;

export interface Sifted {
  readonly mail: Mail;
  /** Undefined if the message could not be fetched. */
  readonly judgement?: Judgement;
  /** Undefined if no move was tried. */
  readonly outcome?: Outcome;
  /** The id to undo it by. */
  readonly move?: number;
}

interface Judged extends Sifted {
  readonly digest?: string;
}

export function unscanned(
  { whose }: Mailbox,
  { headers, size }: Pick<Mail, 'size'> & Partial<Mail>,
  why: string,
): Judgement {
  const text = (key: string): string => Buffer.from(headers?.first(key)?.slice(0, 500) ?? '', 'latin1').toString();
  const summary = { author: text('from'), subject: text('subject'), messageId: text('message-id'), size };
  return { user: whose.user, summary, unscanned: why, marked: undefined };
}

async function act(mailbox: Mailbox, inbox: Folder, { digest, ...sifted }: Judged, way: string): Promise<Sifted> {
  const { mail, judgement } = sifted;
  if (!digest || !judgement?.verdict?.spam) return sifted;
  const { key, uid, size } = mail;
  const plan = { way, key, digest, size, source: inbox.path, validity: inbox.validity, uid, undoes: null, judgement };
  const move = mailbox.journal.plan(mailbox.whose.id, plan);
  return { ...sifted, move: move?.id, outcome: move ? await makeMove(mailbox, move) : 'gone' };
}

/** Gives each as its verdict comes, so that a slow one holds up no other. Without `way`, nothing is moved. */
export async function* sift(
  mailbox: Mailbox,
  inbox: Folder,
  mails: readonly Mail[],
  way?: string,
): AsyncGenerator<Sifted> {
  const waiting = [...mails];
  for (let first = true; waiting.length > 0; first = false) {
    if (!first && (await mailbox.connection.enter(inbox.path)).validity !== inbox.validity) return;
    const scans = new Map<Mail, Promise<Judged>>();
    for (let inHand = 0; inHand < MAX_BYTES_IN_HAND && waiting.length > 0; ) {
      const mail = waiting.shift() as Mail;
      const bytes = await mailbox.read(inbox, mail);
      inHand += bytes?.length ?? 0;
      const scan = bytes
        ? mailbox.judge(bytes, mail.size).then(
            (judgement) => ({ mail, judgement, digest: digestOf(bytes) }),
            (error: unknown) => ({ mail, judgement: unscanned(mailbox, mail, String(error)) }),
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

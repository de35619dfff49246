import type { MailServer } from '../net/mail-server.ts';
import { type Account, mailboxId } from '../store/contracts/accounts.ts';

/** A mailbox at a server, and the user whose prefs and training apply to it. */
export interface MailboxOwner {
  /** From `mailboxId`. */
  readonly id: string;
  readonly user: string;
  readonly server: MailServer;
  /** The folder for spam, if the user named one. */
  readonly junk?: string;
  /** The folder for unsure mail, if the user chose one. */
  readonly unsure?: string;
}

export function ownerOf({ address, login, imap, junk, unsure }: Account): MailboxOwner {
  return { id: mailboxId(login, imap), user: address, server: imap, junk, unsure };
}

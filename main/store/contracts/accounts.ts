// A mailbox that the user has told Sluice about. Plain data, with no secret in it.

import type { MailServer } from '../../net/mail-server.ts';

export type OAuthProvider = 'google' | 'microsoft';

export interface Account {
  /** The address in canonical form. It also names the user whose prefs and training apply. */
  readonly address: string;
  /** The login name at the IMAP and SMTP servers. */
  readonly login: string;
  readonly imap: MailServer;
  readonly smtp?: MailServer;
  /** Undefined if the account logs in with a password. */
  readonly oauth?: OAuthProvider;
  /** The folder for spam, if the user named one. */
  readonly junk?: string;
  /** The folder for unsure mail. Without one, such mail stays in the inbox. */
  readonly unsure?: string;
  /** The account of the same person under whose address this one's lessons and correspondents are stored. */
  readonly sharesWith?: string;
  /** False if the mailbox is filtered only while a client uses the IMAP proxy. */
  readonly watch: boolean;
}

/** Names a mailbox in the store, so that an account's watcher and the proxy share what they know of it. */
export function mailboxId(login: string, { host, port }: MailServer): string {
  return `${login.toLowerCase()} ${host}:${port}`;
}

/** `sign-in` means that the server refuses the secret, and the user must give a new one. */
export type AccountState = 'connecting' | 'watching' | 'retrying' | 'sign-in';

export interface StoredAccount extends Account {
  /** Changes when the user changes the account, but not when a token rotates. */
  readonly revision: string;
  /** The state that the account's watcher last reported for this revision. */
  readonly state?: AccountState;
  readonly detail?: string;
}

// A mailbox that the user has told Sluice about. Plain data, with no secret in it.

export interface MailServer {
  readonly host: string;
  readonly port: number;
  /** False for STARTTLS, which is demanded of every server that is not on loopback. */
  readonly implicitTls: boolean;
  /** SHA-256, as `AB:CD:…`. If there is one, that certificate is accepted and no other. */
  readonly fingerprint?: string;
}

export type OAuthProvider = 'google' | 'microsoft';

export interface Account {
  /** Canonical. It is also the user whose prefs and training apply. */
  readonly address: string;
  /** The name that the servers want. */
  readonly login: string;
  readonly imap: MailServer;
  readonly smtp?: MailServer;
  /** Without it, the secret is a password. */
  readonly oauth?: OAuthProvider;
  /** The folder for spam, if the user named one. */
  readonly junk?: string;
  /** False if only the proxy filters it. */
  readonly watch: boolean;
}

export type Credentials = { readonly login: string } & ({ readonly password: string } | { readonly token: string });

/** Names a mailbox in the store, so that an account's watcher and the proxy share what they know of it. */
export function mailboxId(login: string, { host, port }: MailServer): string {
  return `${login.toLowerCase()} ${host}:${port}`;
}

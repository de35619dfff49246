// A server that Sluice logs in to, and what it logs in with.

export interface MailServer {
  readonly host: string;
  readonly port: number;
  /** False for STARTTLS, which is demanded of every server that is not on loopback. */
  readonly implicitTls: boolean;
  /** SHA-256, as `AB:CD:…`. If there is one, that certificate is accepted and no other. */
  readonly fingerprint?: string;
}

export type Credentials = { readonly login: string } & ({ readonly password: string } | { readonly token: string });

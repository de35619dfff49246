/** An SQL database or LDAP directory that holds prefs. Sluice only reads it. */
export interface PrefsSource {
  /** A user's settings, one line for each row or value, the weakest first. The lines are untrusted input. */
  rows(user: string): Promise<string[]>;
  close(): Promise<void>;
}

export interface SourceLogin {
  readonly user: string | undefined;
  readonly password: string | undefined;
  readonly timeoutMs: number;
}

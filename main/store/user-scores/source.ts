/** An SQL database or LDAP directory that holds prefs. Sluice only reads it. */
export interface PrefsSource {
  /** One setting for each row or value, the weakest first. Nothing in them is to be trusted. */
  rows(user: string): Promise<string[]>;
  close(): Promise<void>;
}

export interface Login {
  readonly user: string | undefined;
  readonly password: string | undefined;
  readonly timeoutMs: number;
}

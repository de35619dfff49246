/** Keys by which the gateway recognises a sender's retry of a message. They survive a restart, and then expire. */
export interface RetryMarks {
  has(key: string): Promise<boolean>;
  add(keys: readonly string[], expiresAt: number): Promise<void>;
  remove(keys: readonly string[]): Promise<void>;
}

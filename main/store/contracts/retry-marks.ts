/** Keys that the gateway sets so as to recognise a sender's next try. They outlive a restart, and then expire. */
export interface RetryMarks {
  has(key: string): Promise<boolean>;
  add(keys: readonly string[], expiresAt: number): Promise<void>;
  remove(keys: readonly string[]): Promise<void>;
}

export const retries = `
  CREATE TABLE retry_marks (
    key TEXT PRIMARY KEY,
    expires_at INTEGER NOT NULL
  ) STRICT, WITHOUT ROWID;

  CREATE INDEX retry_marks_by_expiry ON retry_marks (expires_at);
`;

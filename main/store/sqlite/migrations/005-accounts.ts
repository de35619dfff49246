export const accounts = `
  CREATE TABLE accounts (
    address TEXT PRIMARY KEY,
    login TEXT NOT NULL,
    settings TEXT NOT NULL,
    secret BLOB,
    revision TEXT NOT NULL,
    state TEXT,
    detail TEXT
  ) STRICT;
`;

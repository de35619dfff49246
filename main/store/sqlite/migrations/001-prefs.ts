// A user is an address, a login name, `@domain` or `@GLOBAL`. Lists are lines of the prefs.
export const prefs = `
  CREATE TABLE users (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    created_at INTEGER NOT NULL
  ) STRICT;

  CREATE TABLE prefs (
    user_id INTEGER PRIMARY KEY REFERENCES users ON DELETE CASCADE,
    revision TEXT NOT NULL,
    updated_at INTEGER NOT NULL,
    text TEXT NOT NULL
  ) STRICT;
`;

// `mailbox` is a login at a server, whether an account or only the proxy knows it. Times are in milliseconds.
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

  CREATE TABLE mailbox_notes (
    mailbox TEXT NOT NULL,
    name TEXT NOT NULL,
    value TEXT NOT NULL,
    PRIMARY KEY (mailbox, name)
  ) STRICT;

  CREATE TABLE mailbox_messages (
    mailbox TEXT NOT NULL,
    key TEXT NOT NULL,
    standing TEXT NOT NULL,
    date INTEGER NOT NULL,
    horizon INTEGER,
    junk_uid INTEGER,
    inbox_uid INTEGER,
    PRIMARY KEY (mailbox, key)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX messages_in_junk ON mailbox_messages (mailbox, junk_uid) WHERE junk_uid IS NOT NULL;
  CREATE INDEX messages_returned ON mailbox_messages (mailbox, inbox_uid) WHERE inbox_uid IS NOT NULL;

  CREATE TABLE moves (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    mailbox TEXT NOT NULL,
    time INTEGER NOT NULL,
    state TEXT NOT NULL,
    way TEXT NOT NULL,
    key TEXT NOT NULL,
    digest TEXT NOT NULL,
    size INTEGER NOT NULL,
    source TEXT NOT NULL,
    validity TEXT NOT NULL,
    uid INTEGER NOT NULL,
    target TEXT,
    target_validity TEXT,
    target_floor INTEGER,
    undoes INTEGER,
    judgement TEXT NOT NULL,
    owner INTEGER,
    due INTEGER NOT NULL,
    tries INTEGER NOT NULL DEFAULT 0,
    UNIQUE (mailbox, source, validity, uid)
  ) STRICT;
  CREATE INDEX moves_by_state ON moves (mailbox, state);

  CREATE TABLE corrections (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time INTEGER NOT NULL,
    user TEXT NOT NULL,
    key TEXT NOT NULL,
    label TEXT NOT NULL,
    how TEXT NOT NULL,
    author TEXT NOT NULL,
    subject TEXT NOT NULL,
    due INTEGER,
    bytes BLOB
  ) STRICT;
  CREATE INDEX corrections_by_user ON corrections (user, key);
  CREATE INDEX corrections_due ON corrections (due) WHERE due IS NOT NULL;
`;

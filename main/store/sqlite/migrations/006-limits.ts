// Times are in milliseconds.
export const limits = `
  CREATE TABLE backends (
    name TEXT PRIMARY KEY,
    up INTEGER NOT NULL,
    since INTEGER NOT NULL
  ) STRICT;

  CREATE TABLE known_prefs (
    user TEXT PRIMARY KEY,
    changed_at INTEGER NOT NULL,
    text TEXT NOT NULL
  ) STRICT;

  CREATE TABLE buckets (
    key TEXT PRIMARY KEY,
    level REAL NOT NULL,
    updated_at REAL NOT NULL,
    burst REAL NOT NULL,
    leak REAL NOT NULL,
    empty_at REAL NOT NULL
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX buckets_by_expiry ON buckets (empty_at);

  CREATE TABLE contact_cycles (
    user TEXT PRIMARY KEY,
    layout TEXT NOT NULL,
    count INTEGER NOT NULL,
    ends_at INTEGER NOT NULL
  ) STRICT;
  CREATE INDEX contact_cycles_by_expiry ON contact_cycles (ends_at);

  CREATE TABLE contact_pages (
    user TEXT NOT NULL REFERENCES contact_cycles ON DELETE CASCADE,
    filter INTEGER NOT NULL,
    page INTEGER NOT NULL,
    bits BLOB NOT NULL,
    PRIMARY KEY (user, filter, page)
  ) STRICT;

  CREATE TABLE contact_holds (
    user TEXT NOT NULL REFERENCES contact_cycles ON DELETE CASCADE,
    holder TEXT NOT NULL,
    address TEXT NOT NULL,
    expires_at INTEGER NOT NULL,
    PRIMARY KEY (user, holder, address)
  ) STRICT, WITHOUT ROWID;

  CREATE TABLE usage (
    hour INTEGER NOT NULL,
    user TEXT NOT NULL,
    measure TEXT NOT NULL,
    value INTEGER NOT NULL,
    PRIMARY KEY (hour, user, measure)
  ) STRICT, WITHOUT ROWID;

  CREATE TABLE unshared (
    sequence INTEGER PRIMARY KEY AUTOINCREMENT,
    kind TEXT NOT NULL,
    user TEXT NOT NULL,
    key TEXT NOT NULL,
    UNIQUE (kind, user, key)
  ) STRICT;

  CREATE TABLE unshared_contacts (
    sequence INTEGER PRIMARY KEY AUTOINCREMENT,
    plan TEXT NOT NULL,
    holder TEXT NOT NULL,
    addresses TEXT NOT NULL,
    ends_at INTEGER NOT NULL
  ) STRICT;

  CREATE TABLE feed_positions (
    server TEXT PRIMARY KEY,
    position INTEGER NOT NULL
  ) STRICT;
`;

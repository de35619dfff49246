export const lessons = `
  CREATE TABLE lessons (
    sequence INTEGER PRIMARY KEY AUTOINCREMENT,
    user TEXT NOT NULL,
    id TEXT NOT NULL,
    label TEXT NOT NULL,
    origin TEXT NOT NULL,
    time INTEGER NOT NULL,
    features BLOB NOT NULL,
    UNIQUE (user, id)
  ) STRICT;
  CREATE INDEX lessons_in_order ON lessons (user, sequence, label, origin);

  CREATE TABLE correspondents (
    user TEXT NOT NULL,
    key TEXT NOT NULL,
    time INTEGER NOT NULL,
    PRIMARY KEY (user, key)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX correspondents_by_age ON correspondents (user, time);
`;

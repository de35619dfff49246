// One row for each verdict, so one for each recipient. Times are in milliseconds, and `hits` is JSON.
export const history = `
  CREATE TABLE history (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time INTEGER NOT NULL,
    user TEXT NOT NULL,
    way TEXT NOT NULL,
    reference TEXT,
    client TEXT,
    sender TEXT,
    recipient TEXT,
    author TEXT NOT NULL,
    subject TEXT NOT NULL,
    message_id TEXT NOT NULL,
    size INTEGER NOT NULL,
    outcome TEXT NOT NULL,
    detail TEXT,
    unscanned TEXT,
    spam INTEGER,
    score REAL,
    required REAL,
    hits TEXT
  ) STRICT;

  CREATE INDEX history_by_user ON history (user, id);
  CREATE INDEX history_by_time ON history (time);
`;

// `mail_key` finds a message in its mailbox again, and `label` is the user's own classification of it. `rules` names
// the hits, with a space on both sides of each. `history_to_search` and `history_by_rules` are covering indexes, so
// that a search need not read the rows, whose bulk is `hits`.
export const gui = `
  ALTER TABLE history ADD COLUMN author_address TEXT;
  ALTER TABLE history ADD COLUMN mail_key TEXT;
  ALTER TABLE history ADD COLUMN label TEXT;
  ALTER TABLE history ADD COLUMN rules TEXT;
  UPDATE history SET rules = (SELECT ' ' || group_concat(value ->> 'name', ' ') || ' ' FROM json_each(hits))
    WHERE json_valid(hits);
  UPDATE history SET (mail_key, label) =
    (SELECT key, iif(state = 'undone', 'ham', NULL) FROM moves WHERE moves.id = substr(reference, 6) + 0)
    WHERE reference LIKE 'move %';
  CREATE INDEX history_by_key ON history (mail_key) WHERE mail_key IS NOT NULL;
  CREATE INDEX history_to_search
    ON history (id, user, time, way, spam, score, required, label, author, subject, sender, message_id);
  CREATE INDEX history_by_rules ON history (id, user, time, way, spam, score, required, label, rules);

  CREATE TABLE people (
    name TEXT PRIMARY KEY,
    role TEXT NOT NULL,
    signed_in_at INTEGER
  ) STRICT;

  CREATE TABLE switches (name TEXT PRIMARY KEY) STRICT;
`;

import { join } from 'node:path';
import Database from 'better-sqlite3';
import { expect, test } from 'vitest';
import { prefs } from '../../main/store/sqlite/migrations/001-prefs.ts';
import { history } from '../../main/store/sqlite/migrations/002-history.ts';
import { retries } from '../../main/store/sqlite/migrations/003-retries.ts';
import { lessons } from '../../main/store/sqlite/migrations/004-lessons.ts';
import { accounts } from '../../main/store/sqlite/migrations/005-accounts.ts';
import { limits } from '../../main/store/sqlite/migrations/006-limits.ts';
import { scratch } from '../support/scratch.ts';
import { startGui } from '../support/web.ts';

test('a history of schema 6 opens whole, and the GUI knows its senders, its rules and what was undone', async () => {
  const home = scratch();
  const db = new Database(join(home, 'sluice.db'));
  db.exec([prefs, history, retries, lessons, accounts, limits, 'PRAGMA user_version = 6'].join(';'));
  db.exec(`INSERT INTO moves (id, mailbox, time, state, way, key, digest, size, source, validity, uid, judgement, due)
           VALUES (7, 'm', 1, 'undone', 'watcher', 'the key', 'd', 1, 'INBOX', '1', 1, '{}', 0)`);
  const add = db.prepare(`
    INSERT INTO history (time, user, way, reference, sender, author, subject, message_id, size, outcome, spam, score, required, hits)
    VALUES (${Date.now()}, 'ann@example.org', 'watcher', ?, ?, ?, ?, '', 1, 'moved', 1, 6, 5, ?)`);
  const hits = (...names: string[]) => JSON.stringify(names.map((name) => ({ name, score: 3 })));
  add.run('move 7', null, '"<x@y>" <Carol@Example.net>', 'rescued', hits('LOTTERY', 'URGENT'));
  add.run('move 8', 'bounce@example.com', 'No address', 'its move is forgotten', hits('LOTTERY_WIN', 'URGENT'));
  add.run(null, null, 'bare@example.com', 'plain', hits());
  db.close();

  const gui = await startGui('', { home });
  const { messages } = await gui.owner.ask('GET /api/activity');
  expect(messages.map(({ subject, address, label }) => [subject, address, label])).toEqual([
    ['plain', 'bare@example.com', null],
    ['its move is forgotten', 'bounce@example.com', null],
    ['rescued', 'carol@example.net', 'ham'],
  ]);
  const found = async (query: object) =>
    (await gui.owner.ask('GET /api/activity', query)).messages.map(({ subject }) => subject);
  expect(await found({ rule: 'LOTTERY' })).toEqual(['rescued']);
  expect(await found({ rule: 'URGENT' })).toEqual(['its move is forgotten', 'rescued']);
  expect(await found({ rule: 'URGENT', search: 'forgotten' })).toEqual(['its move is forgotten']);
  expect((await gui.history()).map(({ verdict }) => verdict.score)).toEqual([6, 6, 6]);
});

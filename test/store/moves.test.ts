import { expect, test } from 'vitest';
import { openDatabase } from '../../main/store/sqlite/database.ts';
import { MoveJournal } from '../../main/store/sqlite/moves.ts';
import { scratch } from '../support/scratch.ts';

const summary = { author: '', subject: '', messageId: '', size: 1 };
const result = { user: 'ann', summary, marked: undefined };
const PLAN = { way: 'watcher', key: 'k', digest: 'd', size: 1, source: 'INBOX', validity: '1', uid: 1, undoes: null };

test('a move whose lease could not be stored is taken up later, and by one at a time', () => {
  const db = openDatabase(scratch());
  const journal = new MoveJournal(db);
  // As on a full disk, each statement works and the commit fails.
  db.exec(`CREATE TABLE orphans (move REFERENCES moves DEFERRABLE INITIALLY DEFERRED);
    CREATE TRIGGER failing AFTER UPDATE ON moves BEGIN INSERT INTO orphans VALUES (-1); END`);
  expect(() => journal.plan('box', { ...PLAN, result })).toThrow('FOREIGN KEY');

  db.exec('DROP TRIGGER failing');
  const [{ id }] = journal.inState('box', 'planned');
  expect(journal.lease(id)).toMatchObject(PLAN);
  expect(journal.lease(id)).toBeUndefined();
  db.close();
});

// Text from mail and from users stays text: in rules, lists, searches and CSV.

import Database from 'better-sqlite3';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { csvFile } from '../../../main/listeners/web/http/csv.ts';
import { isPlainAddress } from '../../../main/listeners/web/lists/change.ts';
import { withDraft } from '../../../main/listeners/web/prefs/draft.ts';
import { searchRows } from '../../../main/store/sqlite/activity.ts';
import { SqliteHistory } from '../../../main/store/sqlite/history.ts';
import { migrate } from '../../../main/store/sqlite/migrate.ts';
import { merge } from '../../../renderer/state/merge.ts';
import { nameIn, points, sentence } from '../../../renderer/words.ts';
import { letter } from '../../support/made-up-mail.ts';
import { base64, startGui } from '../../support/web.ts';

const tricky = (minLength = 0) =>
  fc.string({ unit: fc.constantFrom(...'aZéÉßж%_*?[]\\\'"#/$@.^(){}|+=-,;'), minLength, maxLength: 8 });

test('a cell of CSV is never a formula, and loses nothing', () => {
  fc.assert(
    fc.property(fc.oneof(tricky(), fc.string({ unit: fc.constantFrom(...'=+ \t\r\n"a,') })), (text) => {
      const [[cell, number]] = parse(csvFile('x', [[text, -1]]).text, { bom: true, record_delimiter: '\r\n' });
      expect(cell).not.toMatch(/^\s*[=+\-@]/);
      expect([[text, `'${text}`].includes(cell), number]).toEqual([true, '-1']);
    }),
  );
});

test('a search finds its words as they are, in either case', () => {
  const db = new Database(':memory:');
  migrate(db);
  const subjects = fc.sample(tricky(1), 300);
  const entry = { time: 1, user: 'u', way: 'gateway', outcome: 'delivered', author: '', messageId: '', size: 1 };
  new SqliteHistory(db).add(subjects.map((subject) => ({ ...entry, subject })));
  fc.assert(
    fc.property(tricky(1), (typed) => {
      const search = typed.slice(0, 2);
      const found = searchRows(db, { user: 'u', search, limit: 1000 }).map(({ subject }) => subject);
      expect(found.reverse()).toEqual(
        subjects.filter((subject) => subject.toLowerCase().includes(search.toLowerCase())),
      );
    }),
  );
});

test('a search by rule takes the whole name', () => {
  const db = new Database(':memory:');
  migrate(db);
  const entry = { time: 1, user: 'u', way: 'gateway', outcome: 'delivered', author: '', messageId: '', size: 1 };
  const hitting = (subject: string) => {
    const hits = subject.split(' ').map((name) => ({ name }));
    return { ...entry, subject, verdict: { spam: false, score: 0, required: 5, hits } };
  };
  new SqliteHistory(db).add([...['A_B', 'A B', 'C A', 'AA'].map(hitting), { ...entry, subject: 'unscanned' }]);
  expect(searchRows(db, { user: 'u', rule: 'A', limit: 9 }).map(({ subject }) => subject)).toEqual(['C A', 'A B']);
});

test('a built rule matches the words that were typed, whatever signs they hold', async () => {
  const { ask } = (await startGui('allow_user_rules 1')).owner;
  await fc.assert(
    fc.asyncProperty(tricky(1), tricky(), async (words, other) => {
      const rule = {
        description: words,
        score: 9,
        needs: 'all',
        conditions: [{ field: 'subject', test: 'is', text: words }],
      };
      const { text, problems } = await ask('POST /api/prefs/draft', { text: '', edits: [{ kind: 'add rule', rule }] });
      expect(problems).toEqual([]);
      const hitOn = async (subject: string) =>
        (await ask('POST /api/rules/test', { text, file: base64(letter({ subject })) })).verdict.hits.find(
          ({ score }) => score === 9,
        );
      expect((await hitOn(words))?.description).toBe(words);
      expect(await hitOn(`${words}${other}x`)).toBeUndefined();
    }),
    { numRuns: 25 },
  );
});

test('an exported list imports as the same list, but that a vCard holds no pattern', async () => {
  const { ask } = (await startGui()).owner;
  const addresses = ['*@club.example', '+tag@example.com', '=x@example.com', '-x@example.com', 'a@bücher.example'];
  for (const [list, values, formats] of [
    ['welcomelist_from', addresses, ['csv', 'vcard', 'text']],
    ['blocklist_subject', ['=1+1, "so"', 'Grüße #1'], ['csv', 'text']],
    ['blocklist_uri_host', ['shop.example', '!help.shop.example'], ['csv', 'text']],
    ['welcomelist_from_rcvd', ['a@example.com mail.example.com'], ['csv', 'text']],
  ]) {
    await ask('POST /api/lists', { user: 'first', add: values.map((value) => ({ list, value })) });
    const of = async (user: string) => (await ask('GET /api/lists/export', { user, list, format: 'text' })).text;
    expect(await of('first')).toBe(`${values.join('\n')}\n`);
    for (const format of formats) {
      const { text } = await ask('GET /api/lists/export', { user: 'first', list, format });
      await ask('POST /api/lists/import', { user: format, list, file: base64(text) });
      expect([format, await of(format)]).toEqual([
        format,
        (await of('first')).replace(format === 'vcard' ? /^\*.*\n/ : '', ''),
      ]);
    }
  }
});

test('a sender with a wildcard for an address is never put on a list', () => {
  expect(['*@*', 'a?@b.example', 'a@b c@d', 'a@b,*', ''].filter(isPlainAddress)).toEqual([]);
  expect(isPlainAddress('a+b=c@example.org')).toBe(true);
});

test('merging two edits keeps every new line, and brings back no removed one', () => {
  const base = ['a', 'b', 'c', 'd', 'e'];
  const edit = (who: string) =>
    fc
      .array(fc.tuple(fc.boolean(), fc.boolean()), { minLength: 5, maxLength: 5 })
      .map((steps) =>
        steps.flatMap(([keeps, adds], at) => [...(keeps ? [base[at]] : []), ...(adds ? [`${who}${at}`] : [])]),
      );
  fc.assert(
    fc.property(edit('mine'), edit('theirs'), (mine, theirs) => {
      const merged = merge(...[base, mine, theirs].map((lines) => lines.map((line) => `${line}\n`).join('')));
      const wanted = new Set(
        [...mine, ...theirs].filter((line) => !base.includes(line) || (mine.includes(line) && theirs.includes(line))),
      );
      expect(merged.split('\n').slice(0, -1).sort()).toEqual([...wanted].sort());
    }),
  );
});

test('a draft takes the place of its own layer, also beside one from SQL', () => {
  const stored = ['@GLOBAL', 'a@b.example in SQL', 'a@b.example'].map((user) => ({ user, text: '', revision: '' }));
  const order = (user: string) =>
    withDraft(stored, 'a@b.example', { user, text: 'x' }).map((layer) => layer.text || layer.user);
  expect(order('@GLOBAL')).toEqual(['x', 'a@b.example in SQL', 'a@b.example']);
  expect(order('@b.example')).toEqual(['@GLOBAL', 'x', 'a@b.example in SQL', 'a@b.example']);
  expect(order('a@b.example')).toEqual(['@GLOBAL', 'a@b.example in SQL', 'x']);
});

test('a score is not rounded across the threshold, and an address keeps its case', () => {
  expect([points(4.96, 5), points(5.04, 5), points(-0.001), points(-100)]).toEqual(['4.960', '5.0', '−0.001', '−100']);
  expect(['that is wrong', 'ann@example.org is gone.'].map(sentence)).toEqual([
    'That is wrong.',
    'ann@example.org is gone.',
  ]);
});

test('a sender without a name is shown by the bare address', () => {
  const nameless = ['<a@x.example>', '"" <a@x.example>', '" " <a@x.example>', 'a@x.example'];
  expect(new Set(nameless.map(nameIn))).toEqual(new Set(['a@x.example']));
  expect(['Ann <a@x.example>', '"Lee, Ann"<a@x.example>', '<>'].map(nameIn)).toEqual(['Ann', 'Lee, Ann', '<>']);
});

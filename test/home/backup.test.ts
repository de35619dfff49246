import { existsSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { backUp } from '../../main/home/backup.ts';
import { restore } from '../../main/home/restore.ts';
import { openDatabase } from '../../main/store/sqlite/database.ts';
import { QUICK, startWorld } from '../support/mailbox.ts';
import { scratch } from '../support/scratch.ts';
import { runSluice, startSluice } from '../support/sluice.ts';
import { note, SmtpClient } from '../support/smtp-client.ts';
import { until } from '../support/until.ts';

function homeWith(files: Record<string, string> = {}) {
  const home = scratch(files);
  openDatabase(home).close();
  return home;
}

function backupOf(home: string) {
  const file = join(scratch(), 'backup');
  backUp(home, file, false);
  return file;
}

test('a backup is made while mail flows, and is restored only once the service has stopped', async () => {
  const home = scratch({ 'rules/own.cf': '# mine\n', 'secret.key': 'k'.repeat(32), 'web.token': 't'.repeat(43) });
  const sluice = await startSluice('scan_threads 1', { home });
  await sluice.prefs('ann@example.org', '# before\n');
  const [client, file] = [await SmtpClient.connect(sluice.port()), join(home, 'monday')];
  await client.send({ data: note() });
  await until(async () => (await sluice.history()).length > 0);
  let said: string | undefined;
  const backedUp = sluice.command('backup', file).then((stdout) => (said = stdout));
  while (said === undefined)
    expect(await Promise.race([client.send({ data: note() }), backedUp])).toMatch(/^250|^Backed/);
  expect(said).toMatch(/Left out Maildir: it is mail.*lacks the key/s);
  expect(statSync(file).mode & 0o777).toBe(0o600);

  await sluice.prefs('ann@example.org', '# after\n');
  expect(await runSluice(home, ['restore', file])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/in use/),
  });
  expect(await sluice.command('prefs', 'export', '-u', 'ann@example.org')).toBe('# after\n');

  // A killed service leaves its log behind, which belongs to the old database.
  await sluice.stop('SIGKILL');
  const [, aside] = /replaced is in (.*)\./.exec(await sluice.command('restore', file));
  expect(await sluice.command('prefs', 'export', '-u', 'ann@example.org')).toBe('# before\n');
  expect((await runSluice(aside, ['prefs', 'export', '-u', 'ann@example.org'])).stdout).toBe('# after\n');
  expect((await sluice.history()).length).toBeGreaterThan(0);

  const elsewhere = join(scratch(), 'new');
  const files = ['rules/own.cf', 'self-signed.pem', 'sluice.cf', 'web.token'];
  expect(restore(elsewhere, file)).toEqual({ files, aside: undefined });
  for (const name of files) expect(readFileSync(join(elsewhere, name))).toEqual(readFileSync(join(home, name)));
  // Neither the earlier backup nor what was set aside goes into the next one.
  expect(backUp(home, file, true).files).toEqual([...files, 'secret.key'].sort());
});

test('mail that was rescued after the backup is not put in Junk again', async () => {
  const world = await startWorld();
  const user = await world.newUser();
  await user.add();
  const file = join(scratch(), 'backup');
  await runSluice(world.home, ['backup', '--with-key', file]);
  await user.deliver('spam that is wanted');
  await user.move('spam that is wanted', 'INBOX', 'Junk');
  await user.move('spam that is wanted', 'Junk', 'INBOX');

  const home = scratch();
  restore(home, file);
  await startSluice(QUICK, { home });
  await user.settled();
  await user.deliver('spam');
  await until(() => user.in('Junk').includes('spam') && !user.in('INBOX').includes('spam'));
  expect(user.in('INBOX')).toEqual(['spam that is wanted']);
});

test('a plain copy of the database restores too', () => {
  const home = scratch();
  expect(restore(home, join(homeWith(), 'sluice.db')).files).toEqual([]);
  expect(readdirSync(home)).toEqual(['sluice.db']);
});

const edit = (sql: string) => (file: string) => new Sqlite(file).exec(sql).close();

test.each([
  ['cut short', (file) => truncateSync(file, 50_000), /damaged/],
  ['empty', (file) => truncateSync(file), /no backup/],
  ['of another kind', (file) => writeFileSync(file, 'text\n'.repeat(99)), /no backup/],
  ['from a newer Sluice', edit('PRAGMA user_version = 9999'), /upgrade Sluice/],
  ['with a path that leaves the folder', edit("UPDATE backup_files SET name = '../x'"), /which no backup does/],
])('a backup that is %s changes nothing', (_name, spoil, cause) => {
  const [file, home] = [backupOf(homeWith({ 'sluice.cf': '# old' })), homeWith({ 'sluice.cf': '# new' })];
  spoil(file);
  expect(() => restore(home, file)).toThrow(cause);
  expect(readdirSync(home)).toEqual(['sluice.cf', 'sluice.db']);
  expect(readFileSync(join(home, 'sluice.cf'), 'utf8')).toBe('# new');
});

test('a restore that fails half-way is taken back', () => {
  const [file, home] = [backupOf(homeWith({ a: 'old', 'rules/x.cf': '' })), homeWith({ a: 'new', rules: 'a file' })];
  expect(() => restore(home, file)).toThrow(/cannot restore/);
  expect([readFileSync(join(home, 'a'), 'utf8'), existsSync(join(home, 'sluice.db'))]).toEqual(['new', true]);
});

test('a backup replaces no other file, and a damaged database does not replace a good backup', () => {
  const home = homeWith({ 'sluice.cf': '# mine', 'secret.keychain': 'x' });
  expect(() => backUp(home, join(home, 'sluice.cf'), false)).toThrow(/is no backup/);
  expect(() => backUp(home, join(home, 'no/folder'), false)).toThrow(/no such file or folder/);
  expect(() => backUp(home, join(home, 'backup'), true)).toThrow(/keychain/);
  expect(() => backUp(join(home, 'none'), join(home, 'backup'), false)).toThrow(/nothing to back up/);
  const file = backupOf(home);
  const before = readFileSync(file);
  truncateSync(join(home, 'sluice.db'), 50_000);
  expect(() => backUp(home, file, false)).toThrow(/sluice repair/);
  expect([readFileSync(file).equals(before), readdirSync(join(file, '..'))]).toEqual([true, ['backup']]);
});

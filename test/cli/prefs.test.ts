import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { packageRoot } from '../../main/program/package-root.ts';
import { scratch } from '../support/scratch.ts';
import { runSluice } from '../support/sluice.ts';

const ANN = ['--user', 'ann@example.org'];

function prefsIn(home: string) {
  const prefs = (verb: string, args: string[] = [], options = {}) =>
    runSluice(home, ['prefs', verb, ...ANN, ...args], options);
  return { prefs, stored: async () => (await prefs('export')).stdout };
}

test('imports a file as Notepad saves it, reports its faults, and exports it with comments and order', async () => {
  const text = '# Zoë’s\nrequired_score 4\n\nrequired_scoer 3\nnext_hop maildir:x\n';
  const home = scratch({ user_prefs: Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le') });
  const { prefs, stored } = prefsIn(home);
  const { status, stderr } = await prefs('import', [join(home, 'user_prefs')]);
  expect(status).toBe(0);
  expect(stderr).toMatch(/user_prefs:4: error: .*required_score.*\n.*user_prefs:5: error: next_hop: only the site/);
  expect(await stored()).toBe(text);
  expect((await runSluice(home, ['prefs', 'list'])).stdout).toBe('ann@example.org\n');
});

test('sets, unsets, adds and removes', async () => {
  const { prefs, stored } = prefsIn(scratch());
  await prefs('import', ['-'], { input: 'required_score 4 # strict\nreport_safe 1' });
  await prefs('set', ['required_score', '-1.5']);
  await prefs('unset', ['report_safe']);
  await prefs('add', ['whitelist_from', 'a@x.test,b@x.test']);
  await prefs('remove', ['whitelist_from', 'a@x.test']);
  expect(await stored()).toBe('required_score -1.5 # strict\nwhitelist_from b@x.test\n');
});

test('refuses a change that is faulty or misses, and keeps the prefs', async () => {
  const home = scratch({ 'photo.jpg': Buffer.from('ffd8ffe000104a46', 'hex') });
  const { prefs, stored } = prefsIn(home);
  await prefs('set', ['required_score', '4']);
  for (const [verb, args, message] of [
    ['set', ['required_score', 'high'], /expected a number/],
    ['set', ['required_score', '4\nreport_safe 1'], /line break/],
    ['add', ['required_score', '4'], /not a list/],
    ['remove', ['whitelist_from', 'a@x.test'], /have no a@x.test/],
    ['import', [join(home, 'missing')], /no such file/],
    ['import', [join(home, 'photo.jpg')], /not plain text/],
  ] as const)
    expect(await prefs(verb, [...args])).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
  expect(await stored()).toBe('required_score 4\n');
});

test("edits in $EDITOR, and keeps the editor's text aside if someone else saved first", async () => {
  const rival = `"${process.execPath}" "${join(packageRoot, 'dist/main/sluice.js')}" prefs set ${ANN.join(' ')} required_score 8`;
  const home = scratch({ edit: 'echo "# edited" >> "$1"', slow: `${rival}; echo "# mine" >> "$1"` });
  const { prefs, stored } = prefsIn(home);
  const editWith = (script: string) =>
    prefs('edit', [], { env: { VISUAL: '', EDITOR: `sh ${join(home, script)}`, SLUICE_HOME: home } });
  expect((await editWith('edit')).status).toBe(0);
  const kept = /someone else.*your text is in (.*)/.exec((await editWith('slow')).stderr)?.[1] ?? '';
  expect(readFileSync(kept, 'utf8')).toBe('# edited\n# mine\n');
  rmSync(dirname(kept), { recursive: true });
  expect(await stored()).toBe('# edited\nrequired_score 8\n');
});

test('creates nothing just to say that there is nothing', async () => {
  const home = scratch();
  expect((await prefsIn(home).prefs('export')).stderr).toMatch(/has no prefs/);
  expect((await runSluice(home, ['prefs', 'list', '--json'])).stdout).toBe('');
  expect(readdirSync(home)).toEqual([]);
});

import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { QUICK, startWorld } from '../support/mailbox.ts';
import { scratch } from '../support/scratch.ts';
import { runSluice } from '../support/sluice.ts';
import { until } from '../support/until.ts';
import { prevents } from './fake-electron.ts';
import { launch, SETTINGS } from './launch.ts';

async function api(link: string, method: string, path: string, body?: unknown) {
  const { origin, hash } = new URL(link);
  const authorization = `Bearer ${new URLSearchParams(hash.slice(1)).get('token')}`;
  const headers = { authorization, 'content-type': 'application/json' };
  return (await fetch(origin + path, { method, headers, body: JSON.stringify(body) })).json();
}

test('it opens the GUI, pauses from the tray, outlives its window and its service, and drains on quit', async () => {
  const { seen, module, home, item, says, window, quit } = await launch();
  const first = await window();
  expect(first.options.webPreferences).toEqual({
    contextIsolation: true,
    sandbox: true,
    nodeIntegration: false,
    spellcheck: false,
  });
  expect([seen.name, seen.paths.userData]).toEqual(['Sluice', join(home, 'desktop')]);
  const [link] = first.urls;
  await item('Pause').click();
  await says(/Paused/);
  expect([(await api(link, 'GET', '/api/status')).paused, item('Pause').checked]).toEqual([true, true]);
  expect(seen.tray.image).toMatch(/tray-paused.png$/);

  seen.children[0].kill('SIGKILL');
  await says(/Starting/);
  await says(/Paused/);
  await api(first.urls.at(-1), 'PUT', '/api/pause', { paused: false });
  await says(/Running; no mailbox/);

  first.minimized = true;
  module.app.emit('second-instance');
  item('Settings').click();
  expect([first.minimized, first.urls.at(-1)]).toEqual([false, expect.stringMatching(/\d\/#\/settings$/)]);
  first.destroy();
  item('Review spam').click();
  expect(seen.windows[0].urls).toEqual([expect.stringMatching(/#token=[\w-]+&page=%2Factivity%3Fview%3Dspam$/)]);
  expect([seen.exitCode, seen.questions]).toEqual([undefined, []]);

  await quit();
  expect(seen.children.map(({ exitCode }) => exitCode)).toEqual([null, 0]);
  expect(existsSync(join(home, 'sluice.db-wal'))).toBe(false);
  expect(readFileSync(join(home, 'desktop/service.log'), 'utf8')).toContain('"msg":"paused"');
});

test('the window reaches nothing but the GUI', async () => {
  const { seen, module, handlers, window, quit } = await launch();
  const { webContents, urls } = await window();
  const own = new URL(urls[0]).origin;
  const foreign = ['https://example.org/', 'http://127.0.0.1:1/', `${own}@example.org/`, 'file:///etc/hosts', 'junk'];
  const navigates = (url: string, isMainFrame = true) =>
    !prevents(webContents, 'will-frame-navigate', { url, isMainFrame });
  const fetches = (url: string) => new Promise((resolve) => handlers.fetch({ url }, ({ cancel }) => resolve(!cancel)));
  const saves = (url: string) => !prevents(module.session.defaultSession, 'will-download', {}, { getURL: () => url });
  const allows = async (permission: string, requestingUrl: string) => [
    handlers.check(null, permission, requestingUrl),
    await new Promise((resolve) => handlers.request(null, permission, resolve, { requestingUrl })),
  ];
  for (const url of foreign) {
    expect([navigates(url), await fetches(url), saves(url), saves(`blob:${url}`)], url).not.toContain(true);
    expect(await allows('clipboard-sanitized-write', url)).toEqual([false, false]);
  }
  expect([navigates(`${own}/api/status`), navigates(`blob:${own}/1`), navigates(own, false)]).not.toContain(true);
  expect([navigates(`${own}/#/rules`), await fetches(`${own}/api/status`), saves(`blob:${own}/1`)]).not.toContain(
    false,
  );
  expect(await allows('clipboard-sanitized-write', `${own}/`)).toEqual([true, true]);
  expect(await allows('clipboard-read', own)).toEqual([false, false]);
  expect([prevents(webContents, 'will-redirect'), prevents(webContents, 'will-attach-webview')]).toEqual([true, true]);
  for (const url of foreign) expect(webContents.onOpen({ url })).toEqual({ action: 'deny' });
  expect([seen.opened, handlers.spellChecker]).toEqual([['https://example.org/'], false]);
  await quit();
});

test('from a checkout it filters a mailbox under Node, with the key in the keychain', async () => {
  const world = await startWorld();
  const user = await world.newUser();
  await user.add();
  writeFileSync(join(world.home, 'sluice.cf'), `${SETTINGS}${QUICK}`);
  vi.stubEnv('SLUICE_NODE', process.execPath);
  const { seen, item, says, quit } = await launch({ home: world.home, packaged: false, args: ['--hidden'] });
  await says(/Filtering 1 mailbox$/);
  await item('Keep the key in the keychain').click();
  expect(readdirSync(world.home).filter((name) => name.startsWith('secret'))).toEqual(['secret.keychain']);
  expect((await runSluice(world.home, ['sweep', user.name])).stderr).toMatch(/in the system's keychain/);
  item('Restart').click();
  await says(/Starting/);
  await says(/Filtering/);
  await user.settled();
  await user.deliver('spam');
  await until(() => user.in('Junk').includes('spam'));
  expect([seen.windows, seen.children, item('Start at login').enabled]).toEqual([[], [], false]);
  await quit();
});

test('a port in use is told once, and the service comes up when it is free', async () => {
  const squatter = createServer().listen(0, '127.0.0.1');
  await until(() => squatter.listening);
  const home = scratch({ 'sluice.cf': `${SETTINGS}listen gateway 127.0.0.1:${squatter.address().port}\n` });
  const { seen, question, window, quit } = await launch({ home });
  const asked = await question();
  expect([asked.detail, seen.tray.toolTip]).toEqual([expect.stringMatching(/gateway.*in use/), 'Sluice: Not running']);
  asked.press('Close');
  await until(() => seen.children[1]?.exitCode === 0);
  squatter.close();
  await window();
  expect(seen.questions).toEqual([]);
  await quit();
});

test('a damaged database is repaired at a click, and kept', async () => {
  const home = scratch({ 'sluice.cf': SETTINGS, 'sluice.db': 'not a database\n'.repeat(99) });
  const { question, window, quit } = await launch({ home });
  (await question()).press('Repair');
  await window();
  expect(readdirSync(join(home, 'set-aside'), { recursive: true }).join()).toContain('sluice.db');
  await quit();
});

test('a locked keychain is never answered with a new key, unless the user says so', async () => {
  const home = scratch({ 'sluice.cf': 'dns_available no\nlisten gateway 127.0.0.1:0', 'secret.keychain': 'v11 mine' });
  const { seen, question, quit } = await launch({ home, locked: true });
  (await question()).press('Try again');
  const again = await question();
  expect([seen.children, readFileSync(join(home, 'secret.keychain'), 'utf8')]).toEqual([[], 'v11 mine']);
  again.press('Use a new key');
  expect((await question()).detail).toMatch(/listen web/);
  expect(readdirSync(join(home, 'set-aside'))).toEqual([expect.stringMatching(/secret.keychain$/)]);
  await quit();
});

test('a second instance and an unusable home folder start no service', async () => {
  const second = await launch({ second: true });
  const unusable = await launch({ home: join(scratch({ file: '' }), 'file') });
  await until(() => unusable.seen.exitCode);
  expect(second.seen).toMatchObject({ exitCode: 0, children: [], errors: [] });
  expect(unusable.seen).toMatchObject({ exitCode: 1, children: [], errors: [expect.stringMatching(/it is a file/)] });
});

import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { Supervisor } from '../../main/desktop/supervisor.ts';
import { scratch } from '../support/scratch.ts';
import { useElectron } from './launch.ts';

const PLATFORM = process.platform;
const actAs = (value: string) => Object.defineProperty(process, 'platform', { value });

afterEach(() => {
  actAs(PLATFORM);
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

async function load(part: string, machine = {}) {
  const electron = useElectron(machine);
  await electron.module.app.whenReady();
  return { ...electron, ...(await import(`../../main/desktop/${part}.ts`)) };
}

test.each([
  ['linux', {}, 'secret.keychain'],
  ['linux', { backend: 'basic_text' }, 'secret.key'],
  ['linux', { keyName: 'v10' }, 'secret.key'],
  ['darwin', { keyName: 'v10' }, 'secret.keychain'],
  ['win32', { locked: true }, 'secret.key'],
])('on %s with %o a new key goes to %s', async (platform, machine, file) => {
  const [{ obtainKey }, home] = [await load('keychain', machine), scratch()];
  actAs(platform);
  const key = await obtainKey(home);
  expect([readdirSync(home), statSync(join(home, file)).mode & 0o777]).toEqual([[file], 0o600]);
  expect(readFileSync(join(home, file), 'utf8').includes(key)).toBe(file === 'secret.key');
  expect([await obtainKey(home), key.length]).toEqual([key, 44]);
});

test('the key stays the same through every move, and when the keychain changes its own', async () => {
  const { obtainKey, moveToKeychain, moveToFile, machine } = await load('keychain');
  const [key, home] = ['k'.repeat(40), scratch({ 'secret.key': `${'k'.repeat(40)}\r\n` })];
  expect([await obtainKey(home), readdirSync(home)]).toEqual([key, ['secret.key']]);
  await moveToKeychain(home, key);
  machine.keyName = 'v12';
  expect([await obtainKey(home), await obtainKey(home)]).toEqual([key, key]);
  expect(readFileSync(join(home, 'secret.keychain'), 'latin1')).toMatch(/^v12/);
  moveToFile(home, key);
  machine.locked = true;
  expect([await moveToKeychain(home, key), await obtainKey(home), readdirSync(home)]).toEqual([
    false,
    key,
    ['secret.key'],
  ]);
});

test.each(['linux', 'darwin', 'win32'])('start at login on %s', async (platform) => {
  const { setStartAtLogin, startsAtLogin, wasStartedAtLogin, seen } = await load('login-item', { openedAtLogin: true });
  const [config, home] = [scratch(), '/my $5 "100%"\\'];
  const entry = join(config, 'autostart/sluice.desktop');
  actAs(platform);
  vi.stubEnv('XDG_CONFIG_HOME', config).stubEnv('APPIMAGE', '/apps/sluice.AppImage');
  setStartAtLogin(home, true);
  expect([startsAtLogin(home), wasStartedAtLogin(), existsSync(entry)]).toEqual([
    true,
    platform === 'darwin',
    platform === 'linux',
  ]);
  if (platform !== 'linux') expect(seen.login.args[0]).toBe('--hidden');
  else
    expect(readFileSync(entry, 'utf8')).toContain(
      String.raw`Exec="/apps/sluice.AppImage" "--hidden" "--home=/my \\$5 \\"100%%\\"\\\\"`,
    );
  setStartAtLogin(home, false);
  expect(startsAtLogin(home)).toBe(false);
});

test('notifications are silent, gathered and rare', async () => {
  const { Notices, seen } = await load('notices');
  vi.useFakeTimers();
  const viewer = { isFocused: false, show: vi.fn() };
  const notices = new Notices(scratch(), viewer);
  const told = () => seen.notifications.splice(0).map(({ options }) => options.silent && options.title);
  for (let minute = 0; minute < 24 * 60; minute++) {
    notices.noteMoved();
    vi.advanceTimersByTime(60_000);
  }
  seen.notifications[0].emit('click');
  expect(viewer.show).toHaveBeenCalledWith('/activity?view=spam');
  expect(told()).toEqual(['1 message moved to Junk', ...Array(5).fill('240 messages moved to Junk')]);
  notices.tellsOfSpam = false;
  vi.runAllTimers();
  for (const addresses of [['ann@example.org'], ['ann@example.org'], []]) notices.noteSignIn(addresses);
  expect(told()).toEqual(['Sign in again']);
  viewer.isFocused = true;
  notices.noteSignIn(['ann@example.org']);
  expect(told()).toEqual([]);
});

test('a service that keeps crashing is started ever more slowly, and one that will not stop is killed', async () => {
  vi.useFakeTimers();
  const starts = [];
  const kill = vi.fn();
  const supervisor = new Supervisor(({ onExit }) => {
    if (starts.push(performance.now()) < 9) setTimeout(onExit);
    return { send() {}, kill: kill.mockImplementation(onExit) };
  }, {});
  await supervisor.start();
  vi.runAllTimers();
  expect(starts.slice(1).map((time, index) => Math.round((time - starts[index]) / 1000))).toEqual([
    1, 2, 4, 8, 16, 32, 60, 60,
  ]);
  expect(supervisor.state.failure.cause).toMatch(/keeps stopping/);
  await Promise.all([supervisor.stop(), vi.advanceTimersByTimeAsync(600_000)]);
  expect([kill.mock.calls.length, starts.length]).toEqual([1, 9]);
});

test.each([
  [{ signIn: ['a&b@example.org', 'c@example.org'] }, 'Sign in again to a&&b@example.org and 1 more', 'trouble'],
  [{ offline: ['c@example.org'], paused: true }, 'Cannot reach c@example.org', 'trouble'],
  [{}, 'Filtering 2 mailboxes', 'on'],
])('the tray for %o', async (status, label, look) => {
  const { StatusTray, seen } = await load('tray');
  actAs('darwin');
  new StatusTray().update({ status: { accounts: 2, signIn: [], offline: [], ...status } }, []);
  expect([seen.tray.items[0].label, seen.tray.image.split(/[/\\]/).at(-1)]).toEqual([
    label,
    `tray-${look}Template.png`,
  ]);
});

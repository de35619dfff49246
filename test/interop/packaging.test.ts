// electron-builder packs the app around a stub of Electron's binary, and the service runs from what it has packed.

import { fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { extractAll } from '@electron/asar';
import { expect, test } from 'vitest';
import { packageRoot } from '../../main/program/package-root.ts';
import { stopAtEnd } from '../support/cleanup.ts';
import { run } from '../support/daemon.ts';
import { mail } from '../support/mailbox.ts';
import { freePort } from '../support/ports.ts';
import { scratch } from '../support/scratch.ts';
import { SmtpClient } from '../support/smtp-client.ts';

/** What marks the fuses in the binary, with their version and count. */
const FUSES = 'dL7pKGdnNz796PbbjQWNKmHXBZaB9tsX\x01\x09';

test('the packed app holds all that the service needs, and has its fuses set', { timeout: 120_000 }, async () => {
  const [stub, out, port] = [
    scratch({ electron: `${FUSES}101100011`, 'resources/none': '' }),
    scratch(),
    await freePort(),
  ];
  const overrides = [`-c.electronDist=${stub}`, `-c.directories.output=${out}`, '-c.npmRebuild=false'];
  const builder = join(packageRoot, 'node_modules/electron-builder/cli.js');
  const options = { cwd: packageRoot, env: { NO_UPDATE_NOTIFIER: '1' } };
  const built = await run(process.execPath, [builder, '--linux', 'dir', '--x64', ...overrides], options);
  expect(built.status, built.stdout).toBe(0);
  const [packed, app] = [join(out, 'linux-unpacked'), join(out, 'app')];
  expect(readFileSync(join(packed, 'sluice'), 'latin1')).toBe(`${FUSES}000011001`);
  extractAll(join(packed, 'resources/app.asar'), app);
  const { main } = JSON.parse(readFileSync(join(app, 'package.json'), 'utf8'));
  const sqlite =
    '../linux-unpacked/resources/app.asar.unpacked/node_modules/better-sqlite3/build/Release/better_sqlite3.node';
  const files = [main, sqlite, 'main/desktop/icons/tray-on.png', 'test', 'node_modules/vite'];
  expect(files.map((file) => existsSync(join(app, file)))).toEqual([true, true, true, false, false]);

  const home = scratch({ 'sluice.cf': `dns_available no\nlisten web 127.0.0.1:0\nlisten gateway 127.0.0.1:${port}` });
  const execArgv = ['--import', join(packageRoot, 'test/desktop/parent-port.js')];
  const service = fork(join(app, 'dist/main/desktop/service-process.js'), { execArgv, silent: true });
  stopAtEnd(() => service.kill('SIGKILL'));
  service.send({ start: { home, key: 'k'.repeat(44), repair: false } });
  const [{ status }] = await Promise.race([
    once(service, 'message'),
    text(service.stderr).then((log) => Promise.reject(new Error(log))),
  ]);
  expect(await (await fetch(status.link)).text()).toContain('<script');
  expect(await (await SmtpClient.connect(port)).send({ data: mail('spam') })).toMatch(/^250/);
  expect((await run('grep', ['-rh', '^X-Spam-Flag', join(home, 'Maildir')])).stdout).toMatch(/YES/);
});

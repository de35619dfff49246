// The package as a stranger gets it, outside the checkout. npm fetches what its cache lacks from the registry.

import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { packageRoot } from '../../main/program/package-root.ts';
import { run, startDaemon } from '../support/daemon.ts';
import { mail } from '../support/mailbox.ts';
import { scratch } from '../support/scratch.ts';
import { SmtpClient } from '../support/smtp-client.ts';

const SQLITE = join(packageRoot, 'node_modules/better-sqlite3');
const { version } = JSON.parse(readFileSync(join(SQLITE, 'package.json'), 'utf8'));
const prebuilds = scratch();
const env = {
  // Nothing of the checkout may be found by way of what `npm run` has set.
  ...Object.fromEntries(
    Object.keys(process.env).flatMap((name) =>
      /^npm_(?:package|config_(?:local_prefix|allow_scripts))/.test(name) ? [[name, undefined]] : [],
    ),
  ),
  PATH: process.env.PATH.split(':')
    .filter((folder) => !folder.includes('node_modules/.bin'))
    .join(':'),
  npm_config_prefer_offline: 'true',
  npm_config_better_sqlite3_local_prebuilds: prebuilds,
};

async function sh(cwd: string, command: string, ...args: string[]) {
  const { status, stdout, stderr } = await run(command, args, { cwd, env });
  expect(status, `${command} ${args.join(' ')}: ${stdout}${stderr}`).toBe(0);
  return stdout;
}

// SQLite's installer takes this in place of the binary that it would download, or else compile for minutes.
const prebuild = `better-sqlite3-v${version}-node-v${process.versions.modules}-${process.platform}-${process.arch}.tar.gz`;
await sh(SQLITE, 'tar', 'czf', join(prebuilds, prebuild), 'build/Release/better_sqlite3.node');

async function copyOfCheckout() {
  const copy = scratch();
  const files = (await sh(packageRoot, 'git', 'ls-files', '-zco', '--exclude-standard')).split('\0');
  for (const file of files.filter((name) => name && existsSync(join(packageRoot, name))))
    cpSync(join(packageRoot, file), join(copy, file));
  return copy;
}

async function tarball() {
  const copy = await copyOfCheckout();
  symlinkSync(join(packageRoot, 'node_modules'), join(copy, 'node_modules'));
  await sh(copy, 'npm', 'pack');
  return join(
    copy,
    readdirSync(copy).find((name) => name.endsWith('.tgz')),
  );
}

async function gitUrl() {
  const copy = await copyOfCheckout();
  await sh(
    copy,
    'sh',
    '-c',
    'git init -q && git add -A && git -c user.name=test -c user.email=test@example.org commit -qm test',
  );
  return `git+${pathToFileURL(copy)}`;
}

const PROGRAM = `import { createFilter, type Verdict } from 'sluice-mail';
const filter = await createFilter({ settings: 'dns_available no' });
const verdict: Verdict = await filter.scan(${JSON.stringify(mail('spam'))});
// @ts-expect-error
verdict.nothing;
console.log(verdict.spam);
await filter.close();`;

test.each([
  ['a tarball', tarball],
  ['a git URL', gitUrl],
])('from %s it filters mail, serves the GUI, and is a typed library', { timeout: 400_000 }, async (_name, source) => {
  const project = scratch({
    'package.json': JSON.stringify({
      type: 'module',
      overrides: { 'better-sqlite3': version },
      allowScripts: { 'better-sqlite3': true },
    }),
    'home/sluice.cf': 'dns_available no\nlisten gateway 127.0.0.1:0\nlisten web 127.0.0.1:0\n',
    'program.ts': PROGRAM,
  });
  await sh(project, 'npm', 'install', await source());
  const installed = Object.keys(JSON.parse(readFileSync(join(project, 'package-lock.json'), 'utf8')).packages);
  expect(
    installed.filter((path) => /electron|vite|typescript|playwright|biome|fast-check|codemirror/.test(path)),
  ).toEqual([]);

  const sluice = startDaemon(join(project, 'node_modules/.bin/sluice'), ['serve', '--home', 'home'], {
    cwd: project,
    env,
  });
  await sluice.waitFor(() => /^ready$/m.test(sluice.output.stdout));
  const [, port, origin, token] = /^gateway.*?:(\d+).*^gui +(\S+)\/#token=(\S+)/ms.exec(sluice.output.stdout);
  expect(await (await SmtpClient.connect(Number(port))).send({ data: mail('spam') })).toMatch(/^250/);
  expect(await sh(project, 'grep', '-rhi', '^X-Spam-Flag', 'home/Maildir')).toMatch(/^X-Spam-Flag: YES\s*$/);
  const [, script] = /<script[^>]* src="([^"]+)"/.exec(await (await fetch(origin)).text());
  expect((await fetch(new URL(script, origin))).headers.get('content-type')).toMatch(/javascript/);
  const session = await fetch(`${origin}/api/session`, { headers: { authorization: `Bearer ${token}` } });
  expect([session.status, await sluice.stop()]).toEqual([200, 0]);

  await sh(
    project,
    process.execPath,
    join(packageRoot, 'node_modules/typescript/bin/tsc'),
    '--strict',
    '--module',
    'nodenext',
    'program.ts',
  );
  expect(await sh(project, process.execPath, 'program.js')).toBe('true\n');
  expect(await sh(project, process.execPath, '--input-type=module', '-e', "await import('./program.js')")).toBe(
    'true\n',
  );
});

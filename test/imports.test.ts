// Which folder may import which. A new edge is a decision: add it here, and to docs/development.md if it changes the picture.

import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { packageRoot } from '../main/program/package-root.ts';

/** The other folders of `main/` whose code each may run. All may use `core/`, the files directly in `main/`, and types. */
const MAIN = {
  accounts: 'home imap service store',
  cli: 'accounts dns home imap learn limits mail-files service store',
  desktop: 'accounts home service store',
  dns: '',
  home: 'store',
  imap: 'accounts service store',
  learn: 'store',
  library: 'service store',
  limits: 'service smtp store',
  'mail-files': '',
  service: 'dns imap learn smtp spamd store web',
  smtp: 'accounts limits service store',
  spamd: 'service store',
  store: 'service',
  web: 'accounts home imap learn limits mail-files service store',
};
const INSTALLED = Object.keys(JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')).dependencies);
const OUTSIDE_WORLD = /^(?:node:(?:fs|dns|tls|dgram|https?|child_process)|better-sqlite3|ioredis)\b/;
const IMPORT = /^(?:import|export) (type )?(?:[^;'=]*? from )?'([^']+)'|\bimport\('([^']+)'\)/gm;

function isAllowed(file: string, name: string, typeOnly: boolean): boolean {
  const [top, room] = file.split('/');
  if (!name.startsWith('.')) {
    if (top === 'renderer') return !name.startsWith('node:');
    if (name === 'electron') return room === 'desktop';
    if (top === 'core' && OUTSIDE_WORLD.test(name)) return false;
    // Any other package would be missing once Sluice is installed.
    return typeOnly || name.startsWith('node:') || INSTALLED.includes(/^(?:@[^/]+\/)?[^/]+/.exec(name)[0]);
  }
  const [toTop, toRoom, inRoom] = posix.join(file, '..', name).split('/');
  if (top === 'renderer') return toTop === top || (typeOnly && (toTop === 'main' || toTop === 'core'));
  if (top === 'core' || toTop !== 'main') return toTop === 'core';
  if (file === 'main/sluice.ts') return toRoom !== 'desktop';
  return typeOnly || !inRoom || toRoom === room || (MAIN[room] ?? '').split(' ').includes(toRoom);
}

function breaches(file: string, source: string): string[] {
  return [...source.matchAll(IMPORT)]
    .filter(([, type, name, later]) => !isAllowed(file, name ?? later, type !== undefined))
    .map(([, , name, later]) => `${file} imports ${name ?? later}`);
}

test.each(['core', 'main', 'renderer'])('%s/ imports only what it may', (top) => {
  const files = readdirSync(join(packageRoot, top), { recursive: true }).filter((name) => /\.tsx?$/.test(name));
  const found = files.flatMap((name) =>
    breaches(`${top}/${name.replaceAll('\\', '/')}`, readFileSync(join(packageRoot, top, name), 'utf8')),
  );
  expect([files.length > 0, found]).toEqual([true, []]);
});

test.each([
  ['core/a.ts', "import type { A } from '../main/a.ts';"],
  ['core/a.ts', "const fs = await import('node:fs/promises');"],
  ['renderer/a.tsx', "import {\n  type A,\n} from '../main/listeners/web/routes.ts';"],
  ['renderer/a.tsx', "export * from '../core/scan.ts';"],
  ['main/store/a.ts', "import '../cli/home.ts';"],
  ['main/web/a.ts', "import { app } from 'electron';"],
  ['main/web/a.ts', "import { build } from 'vite';"],
  ['main/web/a.ts', "import { a } from '../../test/a.ts';"],
])('%s may not have %j', (file, source) => expect(breaches(file, source)).toHaveLength(1));

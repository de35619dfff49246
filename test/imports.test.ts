// The layers of core/ and main/, which docs/development.md describes. Imports of types count like any other.

import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { packageRoot } from '../main/program/package-root.ts';

/** From the lowest layer up. A folder imports only from itself and from lower layers. */
const LAYERS = {
  core: [
    'text config',
    'message regex address-files',
    'settings display scan',
    'views limits',
    'markup',
    'rules',
    'learn',
    'checks',
    'directives score.ts',
  ],
  main: [
    'program',
    'site',
    'net dns mail-files',
    'store',
    'smtp imap limits learn home health',
    'filter',
    'accounts',
    'mailbox',
    'listeners',
    'service',
    'cli desktop library',
    'sluice.ts',
  ],
};
const INSTALLED = Object.keys(JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')).dependencies);
const OUTSIDE_WORLD = /^(?:node:(?:fs|dns|tls|dgram|https?|child_process)|better-sqlite3|ioredis)\b/;
const IMPORT = /^(?:import|export) (type )?(?:[^;'=]*? from )?'([^']+)'|\bimport\('([^']+)'\)/gm;
const SQL = /\.(?:prepare|pragma)(?:<.*>)?\(\s*['"`]|\b(?:SELECT [^'`]* FROM|INSERT INTO|DELETE FROM|CREATE TABLE)\b/;

type Sources = [file: string, text: string][];

function sourcesIn(top: string): Sources {
  const names = readdirSync(join(packageRoot, top), { recursive: true }).filter((name) => /\.tsx?$/.test(name));
  expect(names).not.toEqual([]);
  return names.map((name) => [
    `${top}/${name.replaceAll('\\', '/')}`,
    readFileSync(join(packageRoot, top, name), 'utf8'),
  ]);
}

const importsOf = (text: string) =>
  [...text.matchAll(IMPORT)].map(([, type, name, later]) => ({ name: name ?? later, typeOnly: type !== undefined }));

const layerOf = (top: string, folder: string): number =>
  LAYERS[top].findIndex((layer) => layer.split(' ').includes(folder));

function isAllowed(file: string, name: string, typeOnly: boolean): boolean {
  const [top, folder] = file.split('/');
  if (!name.startsWith('.')) {
    if (top === 'renderer') return !name.startsWith('node:');
    if (name === 'electron') return folder === 'desktop';
    if (top === 'core' && OUTSIDE_WORLD.test(name)) return false;
    if (/^(?:better-sqlite3|ioredis)$/.test(name)) return folder === 'store';
    // Any other package would be missing once Sluice is installed.
    return typeOnly || name.startsWith('node:') || INSTALLED.includes(/^(?:@[^/]+\/)?[^/]+/.exec(name)[0]);
  }
  const [toTop, toFolder] = posix.join(file, '..', name).split('/');
  if (top === 'renderer') return toTop === top || (typeOnly && (toTop === 'main' || toTop === 'core'));
  if (toTop !== top) return toTop === 'core';
  // The npm package leaves the desktop shell out.
  if (toFolder === folder || toFolder === 'desktop') return toFolder === folder;
  return layerOf(top, toFolder) >= 0 && layerOf(top, toFolder) < layerOf(top, folder);
}

const breaches = (sources: Sources): string[] =>
  sources.flatMap(([file, text]) =>
    importsOf(text)
      .filter(({ name, typeOnly }) => !isAllowed(file, name, typeOnly))
      .map(({ name }) => `${file} imports ${name}`),
  );

/**
 * Circles between folders at any depth. An import joins the two branches that part at the files' common folder,
 * and the files that lie directly in that folder count as one branch.
 */
function circles(sources: Sources): string[] {
  const edges = new Map<string, Set<string>>();
  for (const [file, text] of sources) {
    for (const { name } of importsOf(text).filter(({ name }) => name.startsWith('.'))) {
      const paths = [file, posix.join(file, '..', name)].map((path) => posix.dirname(path).split('/'));
      const depth = [...paths[0], ''].findIndex((part, index) => part !== paths[1][index]);
      const [from, to] = paths.map((parts) => `${parts.slice(0, depth + 1).join('/')}${parts[depth] ? '/' : '/*.ts'}`);
      if (from !== to) edges.set(from, (edges.get(from) ?? new Set()).add(to));
    }
  }
  const from = (path: string[]): string[] =>
    [...(edges.get(path.at(-1)) ?? [])].flatMap((next) => {
      if (next === path[0]) return [[...path, next].join(' → ')];
      return next < path[0] || path.includes(next) ? [] : from([...path, next]);
    });
  return [...edges.keys()].flatMap((start) => from([start]));
}

test.each(['core', 'main', 'renderer'])('%s/ imports only what it may', (top) =>
  expect(breaches(sourcesIn(top))).toEqual([]),
);

test.each(['core', 'main'])('%s/ has no circle of folders', (top) => expect(circles(sourcesIn(top))).toEqual([]));

test('all SQL is in main/store/', () => {
  const withSql = sourcesIn('main').flatMap(([file, text]) => (SQL.test(text) ? file : []));
  expect(withSql).toContain('main/store/sqlite/history.ts');
  expect(withSql.filter((file) => !file.startsWith('main/store/'))).toEqual([]);
});

test.each([
  ['core/a.ts', "import type { A } from '../main/a.ts';"],
  ['core/a.ts', "const fs = await import('node:fs/promises');"],
  ['core/message/a.ts', "import type { A } from '../rules/a.ts';"],
  ['renderer/a.tsx', "import {\n  type A,\n} from '../main/listeners/web/routes.ts';"],
  ['renderer/a.tsx', "export * from '../core/scan/scan.ts';"],
  ['main/store/a.ts', "import '../cli/home.ts';"],
  ['main/store/a.ts', "import type { Filter } from '../filter/filter.ts';"],
  ['main/smtp/a.ts', "import type { A } from '../imap/a.ts';"],
  ['main/cli/a.ts', "import { a } from '../unlisted/a.ts';"],
  ['main/unlisted/a.ts', "import { a } from '../site/a.ts';"],
  ['main/sluice.ts', "import './desktop/main.ts';"],
  ['main/filter/a.ts', "import type { Database } from 'better-sqlite3';"],
  ['main/listeners/a.ts', "import { app } from 'electron';"],
  ['main/listeners/a.ts', "import { build } from 'vite';"],
  ['main/listeners/a.ts', "import { a } from '../../test/a.ts';"],
])('%s may not have %j', (file, text) => expect(breaches([[file, text]])).toHaveLength(1));

test.each([
  ['main/mailbox/training/a.ts', '../watch/watcher.ts'],
  ['main/mailbox/a.ts', './moves/move.ts'],
  ['main/store/contracts/a.ts', '../store.ts'],
])('a circle is found once %s imports a type from %s', (file, name) =>
  expect(circles([...sourcesIn('main'), [file, `import type { A } from '${name}';`]])).not.toEqual([]),
);

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packageRoot } from '../main/package-root.ts';
import { run } from './support/daemon.ts';

/** A Markdown formatter may pad the tables, and escape more or less. */
const lines = (page) =>
  page
    .replace(/([ -])\1+/g, '$1')
    .replaceAll('\\', '')
    .split('\n');

test('docs/settings.md says what the settings table does', async () => {
  const { stdout } = await run(process.execPath, [join(packageRoot, 'scripts/settings-doc.js'), '--print']);
  const advice = 'The page is out of date. Run "node scripts/build.js && node scripts/settings-doc.js", and commit it';
  expect(lines(readFileSync(join(packageRoot, 'docs/settings.md'), 'utf8')), advice).toEqual(lines(stdout));
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packageRoot } from '../main/program/package-root.ts';
import { run } from './support/daemon.ts';

/** A Markdown formatter may pad the tables, and escape more or less. */
const lines = (page) =>
  page
    .replace(/([ -])\1+/g, '$1')
    .replaceAll('\\', '')
    .split('\n');

test.each(['settings', 'api'])('docs/%s.md says what the code does', async (page) => {
  const { stdout } = await run(process.execPath, [join(packageRoot, `scripts/${page}-doc.js`), '--print']);
  const advice = `The page is out of date. Run "node scripts/build.js && node scripts/${page}-doc.js", and commit it`;
  expect(lines(readFileSync(join(packageRoot, `docs/${page}.md`), 'utf8')), advice).toEqual(lines(stdout));
});

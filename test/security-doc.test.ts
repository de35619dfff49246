import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const read = (path: string) => readFileSync(new URL(path, import.meta.url), 'utf8');

test('each guard in security.md names a test that exists', () => {
  const [, guards] = read('../docs/security.md').split('\n## Guards\n');
  const rows = guards.split('\n').filter((line) => /^\| (?!Threat |-)/.test(line));
  expect(rows.length).toBeGreaterThan(20);
  for (const row of rows) {
    const named = [...row.matchAll(/`([\w/-]+\.test\.ts)`: (.+?)(?=; `| *\|$)/g)];
    expect(named, row).not.toEqual([]);
    for (const [, file, titles] of named)
      for (const title of titles.split('; ')) expect(read(file).includes(title), `${file}: ${title}`).toBe(true);
  }
});

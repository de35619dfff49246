import { expect, test } from 'vitest';
import { Filter } from '../../main/filter/filter.ts';
import { Users } from '../../main/filter/users.ts';
import { loadSettings } from '../../main/site/site.ts';
import { scratch } from '../support/scratch.ts';
import { GOOD } from '../support/small-rules.ts';

test("one recipient's unreadable prefs fail only that recipient", async () => {
  const settings = loadSettings({ home: scratch({ 'sluice.cf': 'dns_available no' }) });
  const filter = new Filter(
    new Users(settings, async (user) => (user === 'bob' ? Promise.reject(new Error('down')) : [])),
  );
  const targets = ['ann', 'bob', 'cat'].map((user) => ({ user }));
  const results = await filter.scanAll(Buffer.from(GOOD), targets).finally(() => filter.close());
  expect(results).toMatchObject([
    { user: 'ann', verdict: { spam: false } },
    { user: 'bob', unscanned: 'the prefs could not be read' },
    { user: 'cat', verdict: { spam: false } },
  ]);
});

// Routes that show and reset rate-limit buckets and counts of unique recipients.

import { z } from 'zod';
import { listBuckets } from '../../../limits/bucket-list.ts';
import { dryRun } from '../../../limits/dry-run.ts';
import { readPlan } from '../../../limits/plans.ts';
import { UserError } from '../../../program/user-error.ts';
import { layerNames } from '../../../site/user-name.ts';
import { file } from '../http/fields.ts';
import { type Call, route } from './route.ts';

const MAX_SHOWN = 200;

async function cyclesOf({ store, settings: { config }, user }: Call) {
  const running = [...(await store.contacts.list())]
    .filter(([name]) => layerNames(name).includes(user))
    .sort(([, a], [, b]) => b.count - a.count);
  return Promise.all(
    running.slice(0, MAX_SHOWN).map(async ([name, { count, layout }]) => {
      const { start, end } = layout;
      const hours = store.usage.since(start, name).filter(({ measure }) => measure === 'contacts');
      const counts = hours.map(({ hour, value }) => ({ time: hour, count: value }));
      return { user: name, count, cap: (await readPlan(config, store, name))?.cap ?? null, start, end, counts };
    }),
  );
}

export const limitRoutes = {
  'GET /api/limits': route({
    access: 'user',
    does: `Gives the fullest ${MAX_SHOWN} \`buckets\`, and the \`cycles\` of unique recipients with their counts by the hour.`,
    async run(call) {
      const { store, settings, user } = call;
      const [all, cycles, plan] = await Promise.all([
        listBuckets(settings.config, store.buckets),
        cyclesOf(call),
        readPlan(settings.config, store, user),
      ]);
      const buckets = all.filter((bucket) => layerNames(bucket.user).includes(user));
      return {
        buckets: buckets.slice(0, MAX_SHOWN).map(({ leakPerSecond: _, ...bucket }) => bucket),
        moreBuckets: Math.max(0, buckets.length - MAX_SHOWN),
        cycles,
        cap: plan?.cap ?? null,
      };
    },
  }),

  'POST /api/limits/unblock': route({
    access: 'admin',
    does: 'Empties the bucket with this `key`.',
    input: { key: z.string().max(2000) },
    async run({ store }, { key }) {
      const found = (await store.buckets.list()).filter((bucket) => bucket.key === key);
      await store.buckets.put(found.map((bucket) => ({ ...bucket, level: 0 })));
    },
  }),

  'POST /api/limits/reset': route({
    access: 'admin',
    does: "Starts the user's count of recipients afresh.",
    async run({ store, user }) {
      await store.contacts.put(user);
      store.usage.record(user, { contacts: 0 });
    },
  }),

  'POST /api/limits/try': route({
    access: 'user',
    does: "Says how many addresses of a contact list are `new`, and how far `over` the user's cap. Changes nothing.",
    input: { file },
    async run({ settings, store, queries, user }, { file }) {
      const { addresses, skipped } = await queries.run('readContacts', file);
      if (addresses.length === 0)
        throw new UserError('that file holds no mail addresses; it should be CSV, vCard or a list');
      return { ...(await dryRun(settings.config, store, user, addresses)), skipped: skipped.length };
    },
  }),
};

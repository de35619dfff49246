// Routes that show and reset rate-limit buckets and counts of unique recipients.

import { z } from 'zod';
import { waitFor } from '../../../../core/limits/bucket.ts';
import { nameOf } from '../../../../core/limits/bucket-keys.ts';
import { limits } from '../../../../core/settings/limits.ts';
import { dryRun } from '../../../limits/dry-run.ts';
import { readPlan } from '../../../limits/plans.ts';
import { UserError } from '../../../program/user-error.ts';
import { layerNames } from '../../../site/user-name.ts';
import { file } from '../http/fields.ts';
import { type Call, route } from './route.ts';

const MAX_SHOWN = 200;

async function bucketsOf({ store, settings: { config }, user }: Call) {
  const buckets = (await store.buckets.list()).flatMap(({ key, level }) => {
    const [name, limit] = [nameOf(key), config.get(limits).get(nameOf(key).type)];
    return limit && layerNames(name.user).includes(user)
      ? { key, ...name, level, burst: limit.burst, retryAfter: Math.ceil(waitFor(level, limit)) }
      : [];
  });
  return buckets.sort((a, b) => b.retryAfter - a.retryAfter || b.level / b.burst - a.level / a.burst);
}

async function cyclesOf({ store, settings: { config }, user }: Call) {
  const running = [...(await store.contacts.list())]
    .filter(([name]) => layerNames(name).includes(user))
    .sort(([, a], [, b]) => b.count - a.count);
  return Promise.all(
    running.slice(0, MAX_SHOWN).map(
      async ([
        name,
        {
          count,
          layout: { start, end },
        },
      ]) => {
        const counts = store.usage.since(start, name).filter(({ measure }) => measure === 'contacts');
        const cap = (await readPlan(config, store, name))?.cap ?? null;
        return {
          user: name,
          count,
          cap,
          start,
          end,
          counts: counts.map(({ hour, value }) => ({ time: hour, count: value })),
        };
      },
    ),
  );
}

export const limitRoutes = {
  'GET /api/limits': route({
    access: 'user',
    does: `Gives the fullest ${MAX_SHOWN} \`buckets\`, and the \`cycles\` of unique recipients with their counts by the hour.`,
    input: {},
    async run(call) {
      const [{ store }, { config }] = [call, call.settings];
      const [buckets, cycles, plan] = await Promise.all([
        bucketsOf(call),
        cyclesOf(call),
        readPlan(config, store, call.user),
      ]);
      return {
        buckets: buckets.slice(0, MAX_SHOWN),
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
    input: {},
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

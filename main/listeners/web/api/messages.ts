// Routes that show one message, and mark messages as spam or good.

import { z } from 'zod';
import { learnCorrections } from '../../../mailbox/training/corrections.ts';
import { UserError } from '../../../program/user-error.ts';
import { userName } from '../../../site/user-name.ts';
import type { ActivityEntry } from '../../../store/sqlite/activity.ts';
import { integer } from '../http/fields.ts';
import { changeLists, isPlainAddress, reversed } from '../lists/change.ts';
import { entryOf, findEntry, type Marking, mark } from './history-entry.ts';
import { type Call, route } from './route.ts';

const MAX_AT_ONCE = 500;
const PREVIEW_BYTES = 10 * 2 ** 20;

const ACTIONS = ['good', 'spam', 'allow', 'block'] as const;

/** Puts the entry's author on the welcome or block list. Returns a function that undoes that. */
async function listSender({ store }: Call, { user, address: value }: ActivityEntry, allow: boolean) {
  if (!isPlainAddress(value) || user === '') throw new UserError('it has no sender that can be put on a list');
  if (userName(value) === user)
    throw new UserError('it claims to come from your own address, as spam often does, so that is not put on a list');
  const allowed = (['welcomelist_from', 'welcomelist_auth'] as const).map((list) => ({ list, value }));
  const blocked = [{ list: 'blocklist_from' as const, value }];
  const done = await changeLists(
    store.prefs,
    user,
    allow ? { add: allowed.slice(0, 1), remove: blocked } : { add: blocked, remove: allowed },
  );
  return () => changeLists(store.prefs, user, reversed(done));
}

async function act(call: Call, ids: readonly number[], action: (typeof ACTIONS)[number]) {
  // All are looked up first, so that nothing is done if one is someone else's.
  const entries = [...new Set(ids)].map((id) => entryOf(call, id));
  const steps: Marking['undo'][] = [];
  const results: { id: number; effect: Marking['effect'] | 'failed'; cause?: string }[] = [];
  for (const entry of entries) {
    try {
      if (action === 'allow' || action === 'block') steps.push(await listSender(call, entry, action === 'allow'));
      const { effect, undo } = await mark(call, entry, action === 'good' || action === 'allow' ? 'ham' : 'spam');
      steps.push(undo);
      results.push({ id: entry.id, effect });
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      results.push({ id: entry.id, effect: 'failed', cause: error.message });
    }
  }
  await learnCorrections(call);
  const undo = async (): Promise<void> => {
    for (let step = steps.at(-1); step; steps.pop(), step = steps.at(-1)) await step();
    await learnCorrections(call);
  };
  return { results, undo: steps.length > 0 ? call.undos.keep(call.token, undo) : null };
}

export const messageRoutes = {
  'GET /api/message': route({
    access: 'user',
    does: 'Gives all that the history holds of one message, with its `hits`.',
    input: { id: integer(1) },
    run(call, { id }) {
      const { key: _, ...entry } = entryOf(call, id);
      return entry;
    },
  }),

  'GET /api/message/preview': route({
    access: 'user',
    does: 'Looks for the message in its mailbox, and gives its `folder` and a `preview` in plain text. It stays unread.',
    input: { id: integer(1) },
    async run(call, { id }) {
      const entry = entryOf(call, id);
      const access = call.mailboxes.of(call.session, entry.user);
      if (!access) return { state: 'out of reach' as const };
      const held = await access(async (mailbox) => {
        const found = await findEntry(mailbox, entry);
        const bytes = found && (await mailbox.fetcher.read(found.folder, found.mail.uid, PREVIEW_BYTES));
        return found && bytes && { folder: found.folder.path, place: found.place, bytes };
      });
      if (!held) return { state: 'gone' as const };
      return {
        state: 'found' as const,
        folder: held.folder,
        place: held.place,
        preview: await call.queries.run('preview', held.bytes),
      };
    },
  }),

  'POST /api/messages': route({
    access: 'user',
    does: 'Learns messages as good or spam and moves them; `allow` and `block` also list their senders. Gives `results`, and an `undo`.',
    input: { ids: z.array(integer(1)).min(1).max(MAX_AT_ONCE), action: z.enum(ACTIONS) },
    run: (call, { ids, action }) => act(call, ids, action),
  }),

  'POST /api/undo': route({
    access: 'user',
    does: 'Takes back the action that gave this `undo`.',
    input: { undo: z.string().max(100) },
    run: ({ undos, token }, { undo }) => undos.run(token, undo),
  }),
};

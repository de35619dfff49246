// Shows how a draft of prefs would change the scores of recent mail.

import type { Prefs } from '../../../store/contracts/prefs.ts';
import { withDraft } from '../prefs/draft.ts';
import type { Comparison, Impact } from '../prefs/rescore.ts';
import { findEntry } from './history-entry.ts';
import type { Call } from './route.ts';

const RESCORED = 1000;
const RESCANNED = 50;

async function rescore({ store, queries, drafts, user }: Call, text: string, limit: number) {
  const entries = await queries.run('searchFullRows', { user, limit });
  const stored = new Map<string, Prefs[]>();
  for (const recipient of new Set([user, ...entries.map((entry) => entry.user || user)]))
    stored.set(recipient, await store.prefs.layers(recipient));
  return { entries, stored, impact: await drafts.run('rescoredImpact', stored, { user, text }, entries) };
}

export async function impactByHistory(call: Call, text: string): Promise<Impact> {
  return (await rescore(call, text, RESCORED)).impact;
}

/** Fetches the newest messages that the session may read, and scans each under the saved prefs and under the draft. */
export async function impactByScanning(call: Call, text: string): Promise<Impact> {
  const { entries, stored, impact } = await rescore(call, text, RESCANNED);
  const messages: Comparison[] = [];
  for (const entry of entries) {
    const { user } = entry;
    const [rescored, access] = [
      impact.messages.find(({ id }) => id === entry.id),
      call.mailboxes.of(call.session, user),
    ];
    if (!rescored || !access) continue;
    const saved = stored.get(user) ?? [];
    const results = await access(async (mailbox) => {
      const found = await findEntry(mailbox, entry);
      const bytes = found && (await mailbox.read(found.folder, found.mail));
      if (!bytes) return [];
      const both = [saved, withDraft(saved, user, { user: call.user, text })];
      return Promise.all(both.map((layers) => mailbox.scan(bytes, found.mail.size, layers)));
    });
    const [before, after] = results.map(
      ({ verdict }) => verdict && { score: verdict.score, required: verdict.required },
    );
    if (before && after)
      messages.push({ ...rescored, before: { ...rescored.before, ...before }, after: { ...rescored.after, ...after } });
  }
  return { messages, unknown: [] };
}

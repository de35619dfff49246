// Shows how a draft of prefs would change the scores of recent mail.

import type { Prefs } from '../../../store/contracts/prefs.ts';
import { withDraft } from '../prefs/draft.ts';
import type { Comparison, Impact } from '../prefs/recall.ts';
import { findEntry } from './history-entry.ts';
import type { Call } from './route.ts';

const RECALLED = 1000;
const RESCANNED = 50;

async function recall({ store, queries, drafts, user }: Call, text: string, limit: number) {
  const entries = await queries.run('searchFullRows', { user, limit });
  const stored = new Map<string, Prefs[]>();
  for (const reader of new Set([user, ...entries.map((entry) => entry.user || user)]))
    stored.set(reader, await store.prefs.layers(reader));
  return { entries, stored, impact: await drafts.run('recalledImpact', stored, { user, text }, entries) };
}

export async function impactByHistory(call: Call, text: string): Promise<Impact> {
  return (await recall(call, text, RECALLED)).impact;
}

/** Fetches the newest messages that the session may read, and scans each under the saved prefs and under the draft. */
export async function impactByScanning(call: Call, text: string): Promise<Impact> {
  const { entries, stored, impact } = await recall(call, text, RESCANNED);
  const messages: Comparison[] = [];
  for (const entry of entries) {
    const { user } = entry;
    const [recalled, visit] = [
      impact.messages.find(({ id }) => id === entry.id),
      call.mailboxes.of(call.session, user),
    ];
    if (!recalled || !visit) continue;
    const saved = stored.get(user) ?? [];
    const results = await visit(async (mailbox) => {
      const found = await findEntry(mailbox, entry);
      const bytes = found && (await mailbox.read(found.folder, found.mail));
      if (!bytes) return [];
      const both = [saved, withDraft(saved, user, { user: call.user, text })];
      return Promise.all(both.map((layers) => mailbox.scan(bytes, found.mail.size, layers)));
    });
    const [before, after] = results.map(
      ({ verdict }) => verdict && { score: verdict.score, required: verdict.required },
    );
    if (before && after) messages.push({ ...recalled, before, after });
  }
  return { messages, unknown: [] };
}

// Accounts for every message: sets what its sender was told against the copies that arrived.

import { type examine, letter } from './letters.ts';

/** One try at sending. Times are from `performance.now`. */
export interface Attempt {
  from: number;
  until: number;
  /** Whether the final dot went out. */
  sent: boolean;
  /** For each recipient: a reply, or `closed`. */
  heard: string[];
}

/** A time in which a fault was at work. `doubt` is for one that can lose the answer to a message. */
export interface Episode {
  name: string;
  from: number;
  until: number;
  doubt?: { heard: RegExp; why: string };
}

export type Copy = ReturnType<typeof examine> & { user: string; folder?: string; seen?: boolean };

export interface Evidence {
  count: number;
  attempts: Map<number, Attempt[]>;
  episodes: Episode[];
  copies: Copy[];
  /** What the clients of the proxy were given. */
  fetched: Copy[];
}

const keyOf = (number: number, user: string) => `${number} for ${user}`;

function byKey(copies: Copy[]) {
  const groups = new Map<string, Copy[]>();
  for (const copy of copies) {
    const key = keyOf(copy.number, copy.user);
    groups.set(key, [...(groups.get(key) ?? []), copy]);
  }
  return groups;
}

/** Why the sender could not know that this try had delivered the message; undefined if it could have. */
function excuse({ from, until, sent, heard }: Attempt, recipient: number, episodes: Episode[]) {
  const during = episodes.filter((episode) => sent && episode.from <= until && episode.until >= from);
  return during.find(({ doubt }) => doubt?.heard.test(heard[recipient]))?.doubt?.why;
}

export function audit({ count, attempts, episodes, copies, fetched }: Evidence) {
  const [arrived, shown] = [byKey(copies), byKey(fetched)];
  const faults = [...copies, ...fetched]
    .filter(({ intact }) => !intact)
    .map(({ number, user }) => `damaged: ${keyOf(number, user)}`);
  const duplicates: Record<string, number> = {};

  for (let number = 0; number < count; number++) {
    const { way, to, spam, isImap } = letter(number);
    for (const [recipient, user] of to.entries()) {
      const key = keyOf(number, user);
      const found = (arrived.get(key) ?? []).sort((a, b) => a.attempt - b.attempt);
      arrived.delete(key);
      if (found.length === 0) faults.push(`lost: ${key}`);
      for (const { folder, tagged, seen, hasAdded } of found) {
        if ((isImap ? folder === 'Junk' : tagged) !== spam) faults.push(`${spam ? 'unfiltered' : 'hidden'}: ${key}`);
        if (isImap && (seen || hasAdded)) faults.push(`changed: ${key}`);
      }
      if (way === 'proxy' && !spam && !shown.has(key)) faults.push(`never shown: ${key}`);

      for (const [index, { attempt }] of found.slice(0, -1).entries()) {
        const tried = attempts.get(number)?.[attempt];
        const why = tried && attempt !== found[index + 1].attempt && excuse(tried, recipient, episodes);
        if (why) duplicates[why] = (duplicates[why] ?? 0) + 1;
        else faults.push(`needless duplicate: ${key}, ${way}, after ${tried?.heard[recipient] ?? 'a move'}`);
      }
    }
  }
  for (const key of arrived.keys()) faults.push(`stray: ${key}`);

  const killed = episodes.filter(({ doubt }) => doubt?.heard.test('closed'));
  for (const [number, tries] of attempts)
    for (const { from, until, sent, heard } of tries) {
      if (heard.some((reply) => reply.startsWith('5'))) faults.push(`bounced: ${number}, with ${heard}`);
      const wasKilled = killed.some((episode) => episode.from <= until && episode.until >= from);
      if (sent && heard.includes('closed') && !wasKilled) faults.push(`left without an answer: ${number}`);
    }
  return { faults, duplicates };
}

// Rescores entries of the history under a draft of prefs. The history keeps hits but no bodies, so this can show the
// effect of thresholds, scores and lists, but not of new rules.

import type { Config } from '../../../../core/config/config.ts';
import { parseLine } from '../../../../core/config/lines.ts';
import { findDirective, SECTIONS } from '../../../../core/directives/table.ts';
import { isAdaptive } from '../../../../core/learn/adaptive-scores.ts';
import { Message } from '../../../../core/message/message.ts';
import { currentName, defaultScore, definitions, ruleFlags, scores } from '../../../../core/rules/definition.ts';
import { Scan } from '../../../../core/scan/scan.ts';
import { dnsAvailable } from '../../../../core/settings/dns.ts';
import { requiredScore, type UnsureBand, unsureBandOf } from '../../../../core/settings/scores.ts';
import { PrefsCache } from '../../../filter/pool/prefs-cache.ts';
import type { Prefs } from '../../../store/contracts/prefs.ts';
import type { ActivityEntry } from '../../../store/sqlite/activity.ts';
import { withDraft } from './draft.ts';

const LIST_RULES = [
  'USER_IN_WELCOMELIST',
  'USER_IN_BLOCKLIST',
  'USER_IN_WELCOMELIST_TO',
  'USER_IN_MORE_SPAM_TO',
  'USER_IN_ALL_SPAM_TO',
  'USER_IN_BLOCKLIST_TO',
  'SUBJECT_IN_WELCOMELIST',
  'SUBJECT_IN_BLOCKLIST',
];
const RESCORABLE =
  /^(?:required_score|unsure_margin|score|describe|max_contacts|reject_score|(?:un)?(?:welcome|block)list_(?:from|to|subject)|(?:more|all)_spam_to)$/;

interface Scored {
  readonly score: number;
  readonly required: number;
  readonly band: UnsureBand;
}

export interface Comparison extends Pick<ActivityEntry, 'id' | 'author' | 'subject' | 'label'> {
  readonly before: Scored;
  readonly after: Scored;
  /** False if the recipient's own prefs set the threshold, so that the draft's does not apply. */
  readonly followsThreshold: boolean;
}

export interface Impact {
  readonly messages: readonly Comparison[];
  /** The changed settings whose effect the history cannot show. */
  readonly unknown: readonly string[];
}

export function pointsFor(config: Config, name: string, learner: boolean): number {
  const set = Number(config.get(dnsAvailable).mode !== 'no') + 2 * Number(learner);
  return config.get(scores).get(name)?.sets[set] ?? defaultScore(config, name);
}

function listHits(config: Config, message: Message, { sender, recipient, user }: ActivityEntry): Set<string> {
  const scan = new Scan(message, config, {
    envelope: { sender: sender ?? undefined, recipients: [recipient ?? user] },
  });
  const hits = LIST_RULES.flatMap((name) => config.get(definitions).get(name) ?? []).filter(
    ({ name, kind, logic }) => logic.form === 'test' && logic.test(scan, { name, kind, flags: new Map() }) === true,
  );
  return new Set(hits.map(({ name }) => name));
}

function rescore(entry: ActivityEntry, saved: Config, draft: Config): Pick<Comparison, 'before' | 'after'> {
  const message = new Message(
    Buffer.from(`From: <${entry.address}>\nSubject: ${entry.subject.replace(/\s/g, ' ')}\n\n`),
  );
  const learner = entry.hits.some(({ name }) => saved.get(ruleFlags).get(name)?.has('learn'));
  const listed = listHits(saved, message, entry);
  const scoreUnder = (config: Config, byLists: Set<string>): Scored => {
    // A hit that today's lists do not explain came from a relay or a header that the history lacks, and stays.
    const others = entry.hits.filter(
      ({ name }) => !listed.has(name) && !byLists.has(name) && config.get(definitions).get(name),
    );
    // An adaptive score was worked out for this very message, and only the history knows it.
    const points = [
      ...others.map(({ name, times, score }) =>
        isAdaptive(config, name) && isAdaptive(saved, name) ? score : times * pointsFor(config, name, learner),
      ),
      ...[...byLists].map((name) => pointsFor(config, name, learner)),
    ];
    const sum = points.reduce((total, each) => total + each, 0);
    return { score: Math.round(sum * 1000) / 1000, required: config.get(requiredScore), band: unsureBandOf(config) };
  };
  return { before: scoreUnder(saved, listed), after: scoreUnder(draft, listHits(draft, message, entry)) };
}

/** The changed settings whose effect the history cannot show. `config` is that of the saved text. */
function beyondRescoring(config: Config, saved: string, draft: string): string[] {
  const [before, after] = [new Set(saved.split('\n')), new Set(draft.split('\n'))];
  const changed = [
    ...[...after].filter((line) => !before.has(line)),
    ...[...before].filter((line) => !after.has(line)),
  ];
  const names = changed.flatMap((line) => {
    const statement = parseLine(line);
    const directive = statement && findDirective(statement.name);
    if (!statement || !directive || directive.inert || SECTIONS.get('Markup')?.includes(directive)) return [];
    // A rule that is off does not run, so nobody knows what it would have hit.
    const rule = currentName(config, statement.value.split(/\s/, 1)[0] ?? '');
    const wasOff = directive.name === 'score' && pointsFor(config, rule, true) === 0;
    return wasOff || !RESCORABLE.test(directive.name) ? directive.name : [];
  });
  return [...new Set(names)];
}

/** `stored` has the layers of `draft.user`, and of the recipient of each entry. */
export function rescoredImpact(
  site: Config,
  stored: ReadonlyMap<string, readonly Prefs[]>,
  draft: Pick<Prefs, 'user' | 'text'>,
  entries: readonly ActivityEntry[],
): Impact {
  // Most recipients share their lower layers, which are then parsed only once.
  const cache = new PrefsCache(site);
  const recipients = new Map(
    [...stored].map(([recipient, layers]) => {
      const drafted = withDraft(layers, recipient, draft);
      const upToDraft = cache.configOf(drafted.slice(0, drafted.findIndex(({ user }) => user === draft.user) + 1));
      const followsThreshold = cache.configOf(drafted).owner([requiredScore]) === upToDraft.owner([requiredScore]);
      return [recipient, { saved: cache.configOf(layers), drafted: cache.configOf(drafted), followsThreshold }];
    }),
  );
  const messages = entries.flatMap((entry) => {
    const [{ id, author, subject, label }, recipient] = [entry, recipients.get(entry.user || draft.user)];
    if (!recipient || entry.score === null) return [];
    const { saved, drafted, followsThreshold } = recipient;
    return { id, author, subject, label, followsThreshold, ...rescore(entry, saved, drafted) };
  });
  const own = stored.get(draft.user) ?? [];
  const savedText = own.find(({ user }) => user === draft.user)?.text ?? '';
  return { messages, unknown: beyondRescoring(cache.configOf(own), savedText, draft.text) };
}

// What a draft of prefs would make of recent mail. The history keeps hits but no bodies, so it can answer for
// thresholds, scores and lists; for anything else the messages have to be scanned again.

import type { Config } from '../../../core/config/config.ts';
import { parseLine } from '../../../core/config/lines.ts';
import { dnsAvailable } from '../../../core/config/settings/dns.ts';
import { defaultScore, requiredScore } from '../../../core/config/settings/scores.ts';
import { findDirective, SECTIONS } from '../../../core/config/table.ts';
import { Message } from '../../../core/message/message.ts';
import { currentName, definitions, ruleFlags, scores } from '../../../core/rules/definition.ts';
import { Scan } from '../../../core/scan.ts';
import { asDelivered } from '../../imap/provider-relays.ts';
import { withPrefs } from '../../service/site.ts';
import { asSource, type Prefs } from '../../store/prefs.ts';
import type { FullRow } from '../../store/sqlite/activity.ts';
import { findEntry } from '../entries.ts';
import type { Call } from '../route.ts';
import { withDraft } from './draft.ts';

const RECALLED = 1000;
const RESCANNED = 50;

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
const RECALLABLE =
  /^(?:required_score|score|describe|max_contacts|reject_score|(?:un)?(?:welcome|block)list_(?:from|to|subject)|(?:more|all)_spam_to)$/;

interface Judged {
  readonly score: number;
  readonly required: number;
}

export interface Comparison extends Pick<FullRow, 'id' | 'author' | 'subject' | 'label'> {
  readonly before: Judged;
  readonly after: Judged;
  /** False if its reader's own prefs set the threshold, whatever the draft says. */
  readonly followsThreshold: boolean;
}

export function pointsFor(config: Config, name: string, learner: boolean): number {
  const set = Number(config.get(dnsAvailable).mode !== 'no') + 2 * Number(learner);
  return config.get(scores).get(name)?.sets[set] ?? defaultScore(config, name);
}

function listHits(config: Config, message: Message, { sender, recipient, user }: FullRow): Set<string> {
  const scan = new Scan(message, config, {
    envelope: { sender: sender ?? undefined, recipients: [recipient ?? user] },
  });
  const hits = LIST_RULES.flatMap((name) => config.get(definitions).get(name) ?? []).filter(
    ({ name, kind, logic }) => logic.form === 'test' && logic.test(scan, { name, kind, flags: new Map() }) === true,
  );
  return new Set(hits.map(({ name }) => name));
}

function recall(entry: FullRow, saved: Config, draft: Config): Pick<Comparison, 'before' | 'after'> {
  const message = new Message(
    Buffer.from(`From: <${entry.address}>\nSubject: ${entry.subject.replace(/\s/g, ' ')}\n\n`),
  );
  const learner = entry.hits.some(({ name }) => saved.get(ruleFlags).get(name)?.has('learn'));
  const listed = listHits(saved, message, entry);
  const judge = (config: Config, byLists: Set<string>): Judged => {
    // A hit that today's lists do not explain came from a relay or a header that the history lacks, and stays.
    const others = entry.hits.filter(
      ({ name }) => !listed.has(name) && !byLists.has(name) && config.get(definitions).get(name),
    );
    const all = [...others, ...[...byLists].map((name) => ({ name, times: 1 }))];
    const sum = all.reduce((total, { name, times }) => total + times * pointsFor(config, name, learner), 0);
    return { score: Math.round(sum * 1000) / 1000, required: config.get(requiredScore) };
  };
  return { before: judge(saved, listed), after: judge(draft, listHits(draft, message, entry)) };
}

async function readersOf({ service, user }: Call, entries: readonly FullRow[], text: string) {
  const readers = new Map<
    string,
    { layers: Prefs[]; drafted: Prefs[]; saved: Config; draft: Config; followsThreshold: boolean }
  >();
  // Most readers share their lower layers, and so what is built from them.
  const built = new Map<string, Config>();
  const build = (layers: readonly Prefs[]): Config => {
    const [top, key] = [layers.at(-1), layers.map(({ revision }) => revision).join()];
    if (top && !built.has(key)) built.set(key, withPrefs(build(layers.slice(0, -1)), [asSource(top)]).config);
    return built.get(key) ?? service.config;
  };
  for (const reader of new Set(entries.map((entry) => entry.user))) {
    const layers = await service.store.prefs.layers(reader || user);
    const drafted = withDraft(layers, reader || user, { user, text });
    const [own, draft] = [
      build(drafted.slice(0, drafted.findIndex((layer) => layer.user === user) + 1)),
      build(drafted),
    ];
    readers.set(reader, {
      layers,
      drafted,
      saved: build(layers),
      draft,
      followsThreshold: draft.owner([requiredScore]) === own.owner([requiredScore]),
    });
  }
  return readers;
}

const shown = ({ id, author, subject, label }: FullRow) => ({ id, author, subject, label });

export async function recalledImpact(call: Call, text: string): Promise<Comparison[]> {
  const entries = (await call.side.run('searchFullRows', { user: call.user, limit: RECALLED })).filter(
    ({ score }) => score !== null,
  );
  const readers = await readersOf(call, entries, text);
  return entries.flatMap((entry) => {
    const reader = readers.get(entry.user);
    return reader
      ? { ...shown(entry), ...recall(entry, reader.saved, reader.draft), followsThreshold: reader.followsThreshold }
      : [];
  });
}

/** Fetches the newest messages that the session may read, and scans each under the saved prefs and under the draft. */
export async function rescannedImpact(call: Call, text: string): Promise<Comparison[]> {
  const entries = await call.side.run('searchFullRows', { user: call.user, limit: RESCANNED });
  const readers = await readersOf(call, entries, text);
  const compared: Comparison[] = [];
  for (const entry of entries) {
    const [reader, { user }] = [readers.get(entry.user), entry];
    if (!reader) continue;
    const judgements = await call.mailboxes.of(
      call.session,
      user,
    )?.(async (mailbox) => {
      const found = await findEntry(mailbox, entry);
      const bytes = found && (await mailbox.read(found.folder, found.mail));
      if (!bytes) return [];
      const { toScan, ownReceived } = asDelivered(
        bytes,
        mailbox.whose.server,
        mailbox.ledger.note('relays'),
        reader.saved,
      );
      return call.service.pipeline.judge(
        toScan,
        [reader.layers, reader.drafted].map((layers) => ({ user, layers, envelope: { ownReceived } })),
      );
    });
    const [before, after] = (judgements ?? []).map(
      ({ verdict }) => verdict && { score: verdict.score, required: verdict.required },
    );
    if (before && after) compared.push({ ...shown(entry), before, after, followsThreshold: reader.followsThreshold });
  }
  return compared;
}

/** The changed settings whose effect the history cannot show. `config` is that of the saved text. */
export function beyondRecall(config: Config, saved: string, draft: string): string[] {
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
    return wasOff || !RECALLABLE.test(directive.name) ? directive.name : [];
  });
  return [...new Set(names)];
}

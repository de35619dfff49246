// Aggregates over the history, for the GUI's reports.

import type { Database } from 'better-sqlite3';
import { ADDRESS, entriesOf, IS_SPAM } from './activity.ts';

/** Entries are summed by the quarter of an hour, since every time zone starts its day on such a boundary. */
const SLICE_MS = 900_000;
const DAY_MS = 86_400_000;
/** Parsing an entry's hits is slow, so rules are counted in only this many of the newest entries. */
const RULE_SAMPLE = 20_000;
const TOP = 10;
const SCORES = { least: -10, most: 20 };

export interface Period {
  readonly user: string;
  readonly since: number;
}

interface Split {
  spam: number;
  good: number;
}

export interface Day extends Split {
  /** As YYYY-MM-DD. */
  readonly day: string;
  /** False negatives (`missed`) and false positives (`hidden`), as far as users have corrected them. */
  missed: number;
  hidden: number;
}

const SPLIT = `total(${IS_SPAM}) spam, total(NOT ${IS_SPAM}) good`;
const within = ({ user }: Period): string => `${entriesOf(user)} AND time >= :since`;

/** The counts for each of the last `count` days in that time zone, oldest first. */
function days(db: Database, user: string, count: number, timeZone: string): { since: number; days: Day[] } {
  const format = new Intl.DateTimeFormat('sv', { timeZone });
  const today = Date.parse(format.format(Date.now()));
  const all = Array.from({ length: count }, (_, index): Day => {
    const day = new Date(today - (count - 1 - index) * DAY_MS).toISOString().slice(0, 10);
    return { day, spam: 0, good: 0, missed: 0, hidden: 0 };
  });
  const byName = new Map(all.map((day) => [day.day, day]));
  let since = today - count * DAY_MS;
  while (!byName.has(format.format(since))) since += SLICE_MS;
  const slices = db.prepare<Period, Omit<Day, 'day'> & { slice: number }>(
    `SELECT time / ${SLICE_MS} slice, ${SPLIT},
       total(label = 'spam' AND spam IS NOT 1) missed, total(label = 'ham' AND spam = 1) hidden
     FROM history INDEXED BY history_to_search WHERE ${within({ user, since })} GROUP BY 1`,
  );
  for (const row of slices.all({ user, since })) {
    const day = byName.get(format.format(row.slice * SLICE_MS));
    if (day) for (const measure of ['spam', 'good', 'missed', 'hidden'] as const) day[measure] += row[measure];
  }
  return { since, days: all };
}

/** A histogram of scores by whole points. The first and the last bin also hold all that lies beyond them. */
function scores(db: Database, period: Period): (Split & { score: number })[] {
  const rows = db
    .prepare<Period, Split & { bin: number }>(
      `SELECT max(${SCORES.least}, min(${SCORES.most}, floor(score))) bin, ${SPLIT}
       FROM history INDEXED BY history_to_search WHERE ${within(period)} AND score IS NOT NULL GROUP BY 1`,
    )
    .all(period);
  return Array.from({ length: SCORES.most - SCORES.least + 1 }, (_, index) => {
    const { spam = 0, good = 0 } = rows.find(({ bin }) => bin === SCORES.least + index) ?? {};
    return { score: SCORES.least + index, spam, good };
  });
}

function topSenders(db: Database, period: Period) {
  const all = db
    .prepare<Period, Split & { address: string }>(
      `SELECT ${ADDRESS} address, ${SPLIT} FROM history WHERE ${within(period)} GROUP BY 1`,
    )
    .all(period);
  const top = (kind: keyof Split) =>
    all
      .filter((row) => row[kind] > 0)
      .sort((a, b) => b[kind] - a[kind])
      .slice(0, TOP);
  return { spam: top('spam'), good: top('good') };
}

/** How often each rule hit the newest messages, most frequent first. `among` counts the messages looked at. */
export function ruleHits(db: Database, period: Period) {
  const newest = `SELECT label, spam, hits FROM history WHERE ${within(period)} AND hits IS NOT NULL ORDER BY id DESC LIMIT ${RULE_SAMPLE}`;
  const among = db.prepare<Period, Split>(`SELECT ${SPLIT} FROM (${newest})`).get(period) as Split;
  const rules = db
    .prepare<Period, Split & { name: string }>(
      `SELECT value ->> 'name' name, ${SPLIT} FROM (${newest}), json_each(hits) GROUP BY 1 ORDER BY count(*) DESC`,
    )
    .all(period);
  return { among, rules };
}

export interface ListedMail
  extends Record<'address' | 'sender' | 'recipient' | 'subject' | 'rules' | 'details', string> {
  readonly count: number;
  readonly last: number;
}

/** The messages that hit a welcome-list or block-list rule. Those that agree in every field are counted together. */
export function listedMail(db: Database, user: string): ListedMail[] {
  const listRules = "FROM json_each(hits) WHERE value ->> 'name' GLOB '*_IN_*'";
  return db
    .prepare<object, ListedMail>(
      `SELECT ${ADDRESS} address, coalesce(sender, '') sender, coalesce(recipient, user) recipient, subject,
         (SELECT group_concat(value ->> 'name', ' ') ${listRules}) rules,
         (SELECT group_concat(value ->> 'details', ' ') ${listRules}) details, count(*) count, max(time) last
       FROM history WHERE ${entriesOf(user)} AND (instr(hits, '"USER_IN_') OR instr(hits, '"SUBJECT_IN_') OR instr(hits, '"URI_HOST_IN_'))
       GROUP BY 1, 2, 3, 4, 5, 6`,
    )
    .all({ user });
}

/** Every user who has an entry in the history, with the number of entries. */
export function messageCounts(db: Database) {
  return db
    .prepare<[], { name: string; messages: number }>(
      "SELECT user name, count(*) messages FROM history WHERE user != '' GROUP BY 1",
    )
    .all();
}

export function report(db: Database, user: string, count: number, timeZone: string) {
  const { since, ...daily } = days(db, user, count, timeZone);
  const period = { user, since };
  return { ...daily, scores: scores(db, period), senders: topSenders(db, period), ...ruleHits(db, period) };
}

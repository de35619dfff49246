// Queries for the history as the GUI shows it: one row for each message and recipient, with the user's own label.

import type { Database } from 'better-sqlite3';
import type { Label } from '../../../core/learn/lesson.ts';
import type { Hit } from '../../../core/scan/verdict.ts';
import { GLOBAL } from '../../site/user-name.ts';
import { UNSURE } from './history.ts';

const MAX_WORDS = 8;

/** SQL for whether an entry counts as spam: by the user's label if there is one, and else by the verdict. */
export const IS_SPAM = "coalesce(label = 'spam', spam = 1, 0)";

const VIEWS = {
  all: 'true',
  review: `label IS NULL AND coalesce(spam = ${UNSURE} AND way != 'submission', true)`,
  spam: IS_SPAM,
  good: `coalesce(label = 'ham', spam = 0, true)`,
  corrected: "(label = 'spam') != coalesce(spam = 1, 0)",
};
export type View = keyof typeof VIEWS;
export const VIEW_NAMES = Object.keys(VIEWS) as View[];

export interface ActivityRow {
  readonly id: number;
  readonly time: number;
  readonly user: string;
  readonly way: string;
  readonly outcome: string;
  readonly author: string;
  /** The address in From, or failing that in the envelope. */
  readonly address: string;
  readonly subject: string;
  /** Null, as are the next two, if it was not scanned. */
  readonly spam: boolean | null;
  readonly score: number | null;
  readonly required: number | null;
  readonly unsure: boolean;
  readonly label: Label | null;
}

export interface ActivityEntry
  extends ActivityRow,
    Record<'sender' | 'recipient' | 'client' | 'detail' | 'unscanned' | 'key', string | null> {
  readonly messageId: string;
  readonly size: number;
  readonly hits: readonly Hit[];
}

export interface Search {
  /** A user, `@domain` or `@GLOBAL`, as for prefs. */
  readonly user: string;
  readonly view?: View;
  /** Each of its words must stand in the sender, the Subject or the Message-ID. */
  readonly search?: string;
  readonly rule?: string;
  readonly since?: number;
  readonly before?: number;
  readonly limit: number;
}

/**
 * SQL for the author's address. Older entries have no `author_address`, so it is cut from `author`, or else taken from
 * the envelope.
 */
export const ADDRESS = `coalesce(author_address, lower(iif(author LIKE '%<%@%>',
  rtrim(substr(author, length(rtrim(author, replace(author, '<', ''))) + 1), '>'), nullif(sender, ''))), lower(author))`;
const COLUMNS = `id, time, user, way, outcome, author, ${ADDRESS} address, subject, spam, score, required, label`;
const ALL_COLUMNS = `${COLUMNS}, sender, recipient, client, detail, unscanned, mail_key key, message_id messageId, size, hits`;

/** Leaves out the entries that only record a move that the user asked for. */
const IS_MESSAGE = "way NOT IN ('undo', 'user', 'taken back')";

function belongsTo(user: string): string {
  return user === GLOBAL ? 'true' : user.startsWith('@') ? 'substr(user, -length(:user)) = :user' : 'user = :user';
}

/** An SQL condition for the messages of a user, `@domain` or `@GLOBAL`. The caller binds `:user`. */
export const entriesOf = (user: string): string => `${belongsTo(user)} AND ${IS_MESSAGE}`;

const casesOf = (letter: string): string[] => [
  ...new Set([letter, letter.toLowerCase(), letter.toUpperCase()].filter((form) => [...form].length === 1)),
];

/**
 * An SQL condition that searches for a word in any case. LIKE folds only ASCII, so other words need GLOB. That is five
 * times slower where a character set follows its `*`, so each case of the first letter gets a pattern of its own.
 * `bind` turns a value into a parameter.
 */
function lookFor(word: string, bind: (value: string) => string): string {
  const anyOf = (columns: string[], tests: string[]): string =>
    `(${columns.flatMap((column) => tests.map((test) => `${column} ${test}`)).join(' OR ')})`;
  if (/^[\0-\x7f]*$/.test(word)) {
    const test = `LIKE ${bind(`%${word.replace(/[\\%_]/g, '\\$&')}%`)} ESCAPE '\\'`;
    return anyOf(['subject', 'author', 'sender', 'message_id'], [test]);
  }
  const setOf = (forms: string[]): string =>
    forms.length > 1 || /[*?[]/.test(forms.join()) ? `[${forms.join('')}]` : forms.join();
  const [first = [], ...rest] = [...word].map(casesOf);
  const tests = first.map((form) => `GLOB ${bind(`*${[[form], ...rest].map(setOf).join('')}*`)}`);
  return anyOf(['subject', 'author'], tests);
}

function select(db: Database, columns: string, query: Search): Record<string, unknown>[] {
  const patterns: Record<string, string> = {};
  function bind(value: string): string {
    const name = `pattern${Object.keys(patterns).length}`;
    patterns[name] = value;
    return `:${name}`;
  }
  const words = (query.search?.normalize().match(/\S+/g) ?? []).slice(0, MAX_WORDS);
  // SQLite tests the conditions in this order, so the cheap and selective ones come first.
  const conditions = [
    belongsTo(query.user),
    VIEWS[query.view ?? 'all'],
    query.before !== undefined && 'id < :before',
    query.since !== undefined && 'time >= :since',
    ...words.sort((a, b) => b.length - a.length).map((word) => lookFor(word, bind)),
    query.rule && `instr(rules, ${bind(` ${query.rule} `)})`,
    IS_MESSAGE,
  ].filter(Boolean);
  const index = query.rule && words.length === 0 ? 'history_by_rules' : 'history_to_search';
  return db
    .prepare<object, Record<string, unknown>>(
      `SELECT ${columns} FROM history WHERE id IN (
         SELECT id FROM history INDEXED BY ${index}
         WHERE ${conditions.join(' AND ')} ORDER BY id DESC LIMIT :limit)
       ORDER BY id DESC`,
    )
    .all({ ...query, ...patterns });
}

const toRow = (row: Record<string, unknown>): ActivityRow =>
  ({ ...row, spam: row.spam === null ? null : row.spam === 1, unsure: row.spam === UNSURE }) as ActivityRow;
const toFullRow = (row: Record<string, unknown>): ActivityEntry =>
  ({ ...toRow(row), hits: JSON.parse(String(row.hits ?? '[]')) }) as ActivityEntry;

/** Both searches return the newest entries first. */
export function searchRows(db: Database, query: Search): ActivityRow[] {
  return select(db, COLUMNS, query).map(toRow);
}

export function searchFullRows(db: Database, query: Search): ActivityEntry[] {
  return select(db, ALL_COLUMNS, query).map(toFullRow);
}

/** Undefined if there is no such entry, or it belongs to another user. */
export function readRow(db: Database, user: string, id: number): ActivityEntry | undefined {
  const query = `SELECT ${ALL_COLUMNS} FROM history WHERE id = :id AND ${entriesOf(user)}`;
  const row = db.prepare<object, Record<string, unknown>>(query).get({ user, id });
  return row && toFullRow(row);
}

/** A value that changes whenever the user gets a new entry or correction. The GUI polls it. */
export function revisionOfActivity(db: Database, user: string): string {
  const owner = user.startsWith('@') ? 'true' : 'user = :user';
  const newest = (table: string): string => `coalesce((SELECT max(id) FROM ${table} WHERE ${owner}), 0)`;
  return (
    db
      .prepare<object, string>(`SELECT ${newest('history')} || ' ' || ${newest('corrections')}`)
      .pluck()
      .get({ user }) ?? ''
  );
}

// Edits the text of a user's prefs and leaves its other lines, comments and order alone. Lines inside `if` blocks, and
// `lang` lines, are never touched. Callers ensure that no value holds a line break.

import { parseLine } from '../../core/config/lines.ts';
import { unquote } from '../../core/config/values.ts';
import { findDirective } from '../../core/directives/table.ts';

interface PrefsLine {
  readonly text: string;
  /** This field and the next two are set only on a line of the directive being changed. */
  readonly words?: readonly string[];
  readonly name?: string;
  readonly value?: string;
}

/** Lists whose lines are one address and its relay or signer, not several addresses. */
const PAIRED = /_from_(?:rcvd|dkim)$/;

const canonical = (name: string): string => findDirective(name)?.name ?? name;
const same = (a = '', b = ''): boolean => a.toLowerCase() === b.toLowerCase();
const startsWith = (words: readonly string[], key: readonly string[]): boolean =>
  key.every((word, index) => same(word, words[index]));

/** False for a directive whose lines accumulate, such as a list, or each have their own key, such as `score`. */
export function holdsOneValue(name: string): boolean {
  const directive = findDirective(name) ?? {};
  return 'initial' in directive && !('inherit' in directive);
}

/** Splits the text into lines, and parses those of the directive `name`, or of every directive if none is named. */
function rowsOf(text: string, name?: string): PrefsLine[] {
  let depth = 0;
  return (text === '' ? [] : text.replace(/\n$/, '').split('\n')).map((line) => {
    const statement = parseLine(line);
    if (statement?.name === 'if' || statement?.name === 'ifplugin') depth++;
    if (statement?.name === 'endif' && depth > 0) depth--;
    if (!statement || statement.locale || depth > 0 || canonical(statement.name) !== canonical(name ?? statement.name))
      return { text: line };
    return {
      text: line,
      name: canonical(statement.name),
      value: statement.value,
      words: statement.value
        .split(/[\s,;]+/)
        .filter(Boolean)
        .map(unquote),
    };
  });
}

function textOf(rows: readonly PrefsLine[]): string {
  return rows.map(({ text }) => `${text}\n`).join('');
}

/**
 * `start` is the directive's name with its separator. The parser takes the first `=` after a name for a separator, so a
 * value that starts with one needs another before it.
 */
function joined(start: string, words: readonly string[]): string {
  const equals = words[0]?.startsWith('=') && !/[=:]/.test(start) ? '= ' : '';
  return `${start}${equals}${words.join(' ').replaceAll('#', '\\#')}`;
}

function lineOf(name: string, words: readonly string[]): string {
  return joined(`${name} `, words).trimEnd();
}

/** Inserts `lines` after the last line of the directive being changed. */
function withLines(rows: readonly PrefsLine[], lines: readonly string[]): string {
  const end = rows.findLastIndex(({ words }) => words) + 1 || rows.length;
  // A later line such as `unwhitelist_from` could cancel the new entries, so they then go at the very end.
  const undone = rows.slice(end).some((row) => /^(?:un|clear_|delist_)/.test(parseLine(row.text)?.name ?? ''));
  const place = undone ? rows.length : end;
  return textOf([...rows.slice(0, place), ...lines.map((text) => ({ text })), ...rows.slice(place)]);
}

/** Replaces a line's value, and keeps its indent, its spelling of the name and its comment. */
function withWords({ text }: PrefsLine, words: readonly string[]): PrefsLine {
  const [start = ''] = /^\s*[\w-]+\s*[=:]?\s*/.exec(text) ?? [];
  const [comment = ''] = /\s*(?<!\\)#.*$/.exec(text) ?? [];
  return { text: `${joined(start.replace(/\w$/, '$& '), words)}${comment}` };
}

/** Rewrites the last line that sets the same thing, or else adds one. */
export function setValue(text: string, name: string, value: string): string {
  const rows = rowsOf(text, name);
  const key = value.split(/\s+/, holdsOneValue(name) ? 0 : /^(?:add|remove)_header$/.test(name) ? 2 : 1);
  const row = rows.findLast(({ words }) => words && startsWith(words, key));
  // A line of a list may hold other entries, which must stay.
  if (!row || /list|_to$/.test(holdsOneValue(name) ? '' : name))
    return textOf([...rows, { text: lineOf(name, [value]) }]);
  return textOf(rows.map((other) => (other === row ? withWords(row, [value]) : other)));
}

/** Removes the directive's lines whose value starts with `key`. */
export function unsetValue(text: string, name: string, key: readonly string[]): string {
  return textOf(rowsOf(text, name).filter(({ words }) => !words || !startsWith(words, key)));
}

/** The values of the directive's lines. */
export function valuesOf(text: string, name: string): string[] {
  return rowsOf(text, name).flatMap(({ value }) => value ?? []);
}

export function valuesByName(text: string): Map<string, string[]> {
  const values = new Map<string, string[]>();
  for (const { name, value = '' } of rowsOf(text)) {
    if (name && !values.get(name)?.push(value)) values.set(name, [value]);
  }
  return values;
}

/** Gives the directive one line for each of `values`. Lines that it already has stay where they are. */
export function setValues(text: string, name: string, values: readonly string[]): string {
  const wanted = new Set(values);
  const rows = rowsOf(text, name).filter(({ value }) => value === undefined || wanted.delete(value));
  return withLines(
    rows,
    [...wanted].map((value) => lineOf(name, [value])),
  );
}

/** Adds the entries that the list lacks, after its last line. */
export function addEntries(text: string, name: string, entries: readonly string[]): string {
  const rows = rowsOf(text, name);
  const paired = PAIRED.test(name);
  const keysOf = (words: readonly string[]): readonly string[] => (paired ? [words.join(' ')] : words);
  const present = new Set(rows.flatMap(({ words = [] }) => keysOf(words)).map((key) => key.toLowerCase()));
  const fresh = keysOf(entries).filter((key) => !present.has(key.toLowerCase()) && present.add(key.toLowerCase()));
  return withLines(
    rows,
    fresh.map((key) => lineOf(name, [key])),
  );
}

export function removeEntries(text: string, name: string, entries: readonly string[]): string {
  if (PAIRED.test(name)) return unsetValue(text, name, entries);
  const unwanted = new Set(entries.map((entry) => entry.toLowerCase()));
  return textOf(
    rowsOf(text, name).flatMap((row) => {
      const kept = row.words?.filter((word) => !unwanted.has(word.toLowerCase()));
      if (!kept || kept.length === row.words?.length) return [row];
      return kept.length > 0 ? [withWords(row, kept)] : [];
    }),
  );
}

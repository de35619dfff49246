// Finds the cells or lines that hold addresses in a file: CSV as Outlook, Google and Excel export it, vCard, or plain
// text.

import { parse } from 'csv-parse/sync';
import { plainTextOf } from '../text/text-file.ts';

/** One row, card or line, reduced to the values that should hold its addresses. */
interface Entry {
  readonly line: number;
  readonly values: readonly string[];
}

interface Sought {
  /** Whether a line or a cell holds a wanted entry. This tells data from titles and column headings. */
  isIn(text: string): boolean;
  /** Matches further column headings to accept, besides those that mean "mail". */
  readonly column?: RegExp;
}

const MAIL_COLUMN = /mail|courriel|correo|e-?post|posta|poczt|sähköposti|почт|пошт|メール|邮件|邮箱|郵件|메일/i;
const DELIMITERS = [',', ';', '\t', '|'];

/**
 * Splits a value into words, dropping quoted display names, punctuation and the invisible marks that pasting brings.
 */
export function wordsOf(value: string): string[] {
  return value
    .replace(/[\u200B-\u200F\u202A-\u202E\u2060\uFEFF\u00AD]/g, '')
    .replace(/"[^"<]{0,200}"\s?</g, '<')
    .split(/[\s,;:|<>()[\]"“”„«»‘]+/)
    .map((word) => word.replace(/^['•]+|(?<!['’.])['’.]+$/g, '').replaceAll('’', "'"))
    .filter(Boolean);
}

function cardEntries(lines: readonly string[]): Entry[] {
  const cards: { line: number; values: string[] }[] = [];
  for (const [index, first] of lines.entries()) {
    if (/^\s*BEGIN:VCARD/i.test(first)) cards.push({ line: index + 1, values: [] });
    if (!/^(?:[\w-]+\.)?EMAIL[;:]/i.test(first)) continue;
    // vCard 2.1 may encode a value, and then folds it with a final =.
    const encoded = /QUOTED-PRINTABLE/i.test(first);
    let text = first;
    for (let next = index + 1; next < lines.length; next++) {
      if (encoded && text.endsWith('=')) text = text.slice(0, -1) + lines[next];
      else if (/^[ \t]/.test(lines[next] ?? '')) text += lines[next]?.slice(1);
      else break;
    }
    const value = text.replace(/^(?:"[^"]*"|[^:"])*:/, '').replaceAll('\\', '');
    const bytes = value.replace(/=([\dA-F]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
    cards.at(-1)?.values.push(encoded ? Buffer.from(bytes, 'latin1').toString() : value);
  }
  return cards;
}

/**
 * Reads only the mail columns of a CSV table, since notes hold other people's addresses. Undefined if there are none.
 */
function tableEntries(lines: readonly string[], sought: Sought): Entry[] | undefined {
  const first = lines.findIndex((line) => sought.isIn(line.slice(0, 10_000)));
  const above = lines.slice(0, Math.min(50, Math.max(0, first)));
  const isNamed = (text: string): boolean => MAIL_COLUMN.test(text) || sought.column?.test(text) === true;
  const [header] = above
    .flatMap((text, at) => (isNamed(text) && !text.startsWith('#') ? [{ text, at }] : []))
    .flatMap(({ text, at }) => DELIMITERS.map((delimiter) => ({ at, delimiter, width: text.split(delimiter).length })))
    .sort((a, b) => b.width - a.width || b.at - a.at);
  if (!header || header.width < 2) return undefined;
  const rows: Entry[] = [];
  parse(lines.slice(header.at).join('\n'), {
    delimiter: header.delimiter,
    relax_column_count: true,
    relax_quotes: true,
    ltrim: true,
    on_record: (values: string[], context) => void rows.push({ line: header.at + context.lines, values }),
  });
  const names = rows.shift()?.values ?? [];
  const columns = names.flatMap((name, column) =>
    isNamed(name) && rows.some(({ values }) => sought.isIn(values[column] ?? '')) ? [column] : [],
  );
  if (columns.length === 0) return undefined;
  return rows
    .filter(({ values }) => values.some((value) => value.trim() !== '') && !values[0]?.startsWith('#'))
    .map(({ line, values }) => {
      // An unquoted comma shifts the later cells, so a row of the wrong width is searched whole.
      const cells = values.length === names.length ? columns.map((column) => values[column] ?? '') : values;
      return { line, values: cells };
    });
}

function plainEntries(lines: readonly string[], sought: Sought): Entry[] {
  const entries = lines.map((text, index) => ({ line: index + 1, values: [text.replace(/(?:^|\s)#.*/, '')] }));
  // What stands above the first address is a title or a header.
  const first = entries.findIndex(({ values }) => sought.isIn(values[0] ?? ''));
  return entries.slice(Math.max(0, first)).filter(({ values }) => /[^\s,;"]/.test(values[0] ?? ''));
}

/** Throws, with the cause, if the file is not text, or is CSV with a quote that is never closed. */
export function contactRows(bytes: Buffer, sought: Sought): Entry[] {
  const text = plainTextOf(bytes);
  const lines = text.split('\n');
  if (/^[ \t]*BEGIN:VCARD/im.test(text)) return cardEntries(lines);
  return tableEntries(lines, sought) ?? plainEntries(lines, sought);
}

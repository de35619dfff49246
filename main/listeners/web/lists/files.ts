// Exports lists as files, and reads such files back.

import { parse } from 'csv-parse/sync';
import { plainTextOf } from '../../../../core/text/text-file.ts';
import { csvFile, type Download } from '../http/csv.ts';
import { isPlainAddress } from './change.ts';

export const FORMATS = ['csv', 'vcard', 'text'] as const;

export function listFile(name: string, values: readonly string[], format: (typeof FORMATS)[number]): Download {
  if (format === 'csv') return csvFile(name, [['Entry'], ...values.map((value) => [value])]);
  if (format === 'text') return { name: `${name}.txt`, text: values.map((value) => `${value}\n`).join('') };
  // A vCard describes one person, so entries with wildcards are left out.
  const cards = values
    .filter(isPlainAddress)
    .map((address) => [
      'BEGIN:VCARD',
      'VERSION:3.0',
      `FN:${address}`,
      'N:;;;;',
      `EMAIL;TYPE=INTERNET:${address}`,
      'END:VCARD',
    ]);
  return { name: `${name}.vcf`, text: cards.flatMap((lines) => lines.map((line) => `${line}\r\n`)).join('') };
}

/** For lists whose entries are whole lines: a text file, or the CSV that `listFile` makes. */
export function readLines(bytes: Buffer): string[] {
  const text = plainTextOf(bytes);
  const lines = /^"?Entry"?\n/.test(text)
    ? parse(text, { from: 2, relax_column_count: true }).map(([cell = '']) =>
        cell.replace(/^'(?=[=+\-@])/, '').replaceAll('\n', ' '),
      )
    : text.split('\n');
  return lines.map((line) => line.trim()).filter(Boolean);
}

// The addresses in a list of contacts.

import { contactRows, wordsOf } from './contact-rows.ts';

export interface ContactList {
  /** As they are written, repeated ones too. */
  readonly addresses: string[];
  /** Rows or cards with no address, and what has an @ but is no address. */
  readonly skipped: { line: number; text: string }[];
}

const ADDRESS = /^[^@\p{Cc}\uFFFD]{1,200}@(?:[\p{L}\p{M}\p{N}_-]+\.)+[\p{L}\p{M}\p{N}-]+$/u;

/** From CSV, vCard or plain text. Throws an Error that names the cause if the file is none of those. */
export function readContactFile(bytes: Buffer): ContactList {
  const list: ContactList = { addresses: [], skipped: [] };
  for (const { line, values } of contactRows(bytes, { isIn: (text) => /@[^\s@]*\./.test(text) })) {
    const words = values
      .flatMap((value) => (value.includes('@') ? wordsOf(value) : []))
      .filter((word) => word.includes('@'))
      .map((word) => word.replace(/^\*+/, ''));
    if (words.length === 0) list.skipped.push({ line, text: values.join(' ').trim() });
    for (const word of words) {
      if (word.length <= 320 && ADDRESS.test(word)) list.addresses.push(word);
      else list.skipped.push({ line, text: word });
    }
  }
  return list;
}

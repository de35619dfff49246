// Splits an mbox into messages as it streams by, so that its size does not matter.

import type { Bytes } from '../../core/text/bytes.ts';

// Not every writer quotes a "From " in a body, so a separator must also have a header field after it, and hold a time.
// Some exporters give no time, and Thunderbird at times nothing at all: those count after an empty line.
const DATED = /\n(?=From [^\n]{0,300}\d\d?:\d\d[^\n]{0,60}\n>?(?:[!-9;-~]{1,200}:|From ))/;
const UNDATED = /\n(?<=\n\r?\n)(?=From (?:-|MAILER-DAEMON|[^\s@]{1,64}@\S{1,200})? ?\r?\n[!-9;-~]{1,200}:)/;
const SEPARATOR = new RegExp(`${DATED.source}|${UNDATED.source}`, 'g');
const LONGEST_SEPARATOR = 600;
/** How many separators a body may hold, if its Content-Length spans them. */
const MAX_INNER_SEPARATORS = 100;
/** The flag in X-Mozilla-Status of a message that Thunderbird has deleted. */
const EXPUNGED = 0x8;

export function startsMbox(head: Buffer): boolean {
  return /^From [ \t]*[^: \t]/.test(head.toString('latin1', 0, 100));
}

/** Takes off one level of quoting (mboxrd). The separator line stays. */
export function unquoteMbox(entry: Bytes): Buffer {
  return Buffer.from(entry.replace(/(?<=\n)>(?=>*From )/g, ''), 'latin1');
}

/**
 * Splits at each separator and drops nothing, so the entries add up to the file.
 * `alone` means that there is only one.
 */
export async function* mboxEntries(chunks: AsyncIterable<Buffer>): AsyncGenerator<{ entry: Bytes; alone: boolean }> {
  let settled: Bytes[] = [];
  let tail = '';
  let alone = true;
  for await (const chunk of chunks) {
    tail += chunk.toString('latin1');
    let start = 0;
    for (const { index } of tail.matchAll(SEPARATOR)) {
      alone = false;
      yield { entry: settled.join('') + tail.slice(start, index + 1), alone };
      [settled, start] = [[], index + 1];
    }
    const cut = Math.max(start, tail.length - LONGEST_SEPARATOR);
    settled.push(tail.slice(start, cut));
    tail = tail.slice(cut);
  }
  yield { entry: settled.join('') + tail, alone };
}

function headerOf(entry: Bytes): Bytes {
  const end = /\n\r?\n/.exec(entry);
  return end ? entry.slice(0, end.index + end[0].length) : entry;
}

/**
 * How many of `entries` make the first message; undefined if that depends on those to come. Mutt and Solaris
 * (mboxcl2) quote nothing, and give the body's length instead. That length is believed only if it ends at a separator.
 */
function spanOfFirst(entries: readonly Bytes[]): number | undefined {
  const header = headerOf(entries[0] ?? '');
  let missing = header.length + Number(/^Content-Length: *(\d+)/im.exec(header)?.[1] ?? 0);
  for (const [index, entry] of entries.entries()) {
    missing -= entry.length;
    if (missing <= 0) return missing >= -2 ? index + 1 : 1;
  }
  return entries.length > MAX_INNER_SEPARATORS ? 1 : undefined;
}

function takeMessage(entries: Bytes[], span: number): Buffer {
  const text = entries
    .splice(0, span)
    .join('')
    .replace(/(?<=\n)\r?\n$/, '');
  return span > 1 ? Buffer.from(text, 'latin1') : unquoteMbox(text);
}

/** A file of one message is given as it is, since it may be a plain message with an envelope line. */
export async function* splitMbox(chunks: AsyncIterable<Buffer>): AsyncGenerator<{ bytes: Buffer; alone: boolean }> {
  const held: Bytes[] = [];
  for await (const { entry, alone } of mboxEntries(chunks)) {
    if (alone) yield { bytes: Buffer.from(entry, 'latin1'), alone };
    else held.push(entry);
    for (let span = spanOfFirst(held); span; span = spanOfFirst(held)) yield { bytes: takeMessage(held, span), alone };
  }
  while (held.length > 0) yield { bytes: takeMessage(held, spanOfFirst(held) ?? 1), alone: false };
}

/** Thunderbird leaves what was deleted, or moved to Junk, in the file until the folder is compacted. */
export function isExpunged(message: Buffer): boolean {
  const [, status = '0'] =
    /^X-Mozilla-Status: ([\da-f]{4})\s/im.exec(headerOf(message.toString('latin1', 0, 500))) ?? [];
  return (Number.parseInt(status, 16) & EXPUNGED) !== 0;
}

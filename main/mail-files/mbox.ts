// Splits an mbox into messages as it streams by, so that its size does not matter.

import type { Bytes } from '../../core/message/bytes.ts';

// Not every writer quotes a "From " in a body, so a separator must also hold a time, and have a header field after it.
const SEPARATOR = /\n(?=From [^\n]{0,300}\d\d?:\d\d[^\n]{0,60}\n>?(?:[!-9;-~]{1,200}:|From ))/g;
const LONGEST_SEPARATOR = 600;

export function startsMbox(head: Buffer): boolean {
  return /^From [ \t]*[^: \t]/.test(head.toString('latin1', 0, 100));
}

/** Takes off one level of quoting (mboxrd). The separator line stays. */
export function unquoteMbox(entry: Bytes): Buffer {
  return Buffer.from(entry.replace(/(?<=\n)>(?=>*From )/g, ''), 'latin1');
}

/** Joined, the entries are the file. `alone` is set on the only one. */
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

/** A file of one message is given as it is, since it may be a plain message with an envelope line. */
export async function* splitMbox(chunks: AsyncIterable<Buffer>): AsyncGenerator<{ bytes: Buffer; alone: boolean }> {
  for await (const { entry, alone } of mboxEntries(chunks))
    yield { bytes: alone ? Buffer.from(entry, 'latin1') : unquoteMbox(entry.replace(/(?<=\n)\r?\n$/, '')), alone };
}

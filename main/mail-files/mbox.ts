// Splits an mbox into messages as it streams by, so that its size does not matter.

import type { Bytes } from '../../core/message/bytes.ts';

// Not every writer quotes a "From " in a body, so a separator must also hold a time, and have a header field after it.
const SEPARATOR = /\n(?=From [^\n]{0,300}\d\d?:\d\d[^\n]{0,60}\n>?(?:[!-9;-~]{1,200}:|From ))/g;
const LONGEST_SEPARATOR = 600;

export function startsMbox(head: Buffer): boolean {
  return /^From [ \t]*[^: \t]/.test(head.toString('latin1', 0, 100));
}

/** Takes off the blank line that ends an entry, and one level of quoting (mboxrd). The separator line stays. */
function unwrap(entry: Bytes): Buffer {
  return Buffer.from(entry.replace(/(?<=\n)\r?\n$/, '').replace(/(?<=\n)>(?=>*From )/g, ''), 'latin1');
}

/** A file of one message is given as it is, since it may be a plain message with an envelope line. */
export async function* splitMbox(chunks: AsyncIterable<Buffer>): AsyncGenerator<{ bytes: Buffer; alone: boolean }> {
  let settled: Bytes[] = [];
  let tail = '';
  let alone = true;
  for await (const chunk of chunks) {
    tail += chunk.toString('latin1');
    let start = 0;
    for (const { index } of tail.matchAll(SEPARATOR)) {
      alone = false;
      yield { bytes: unwrap(settled.join('') + tail.slice(start, index + 1)), alone };
      [settled, start] = [[], index + 1];
    }
    const cut = Math.max(start, tail.length - LONGEST_SEPARATOR);
    settled.push(tail.slice(start, cut));
    tail = tail.slice(cut);
  }
  const last = settled.join('') + tail;
  yield { bytes: alone ? Buffer.from(last, 'latin1') : unwrap(last), alone };
}

// A message, parsed once. Any bytes give one, and what is not asked for is not computed.
// Nothing here depends on configuration, so all of a message's recipients share it.

import type { Bytes } from './bytes.ts';
import { Headers } from './headers.ts';

export class Message {
  /** A leading `From sender date` line with its line end, or nothing. */
  readonly mboxLine: Bytes;
  /** Every byte after the mbox line. */
  readonly raw: Bytes;
  /** The start of `raw` up to, and without, the empty line. */
  readonly rawHeader: Bytes;
  /** The rest of `raw` after the empty line. */
  readonly rawBody: Bytes;
  /** False if the header ran into a MIME boundary or the end of the message. */
  readonly hasSeparator: boolean;
  readonly headers: Headers;

  constructor(bytes: Uint8Array) {
    const all = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('latin1');
    this.mboxLine = /^From [ \t]*[^: \t][^\n]*\n/.exec(all)?.[0] ?? '';
    this.raw = all.slice(this.mboxLine.length);
    const end = /^(?:\r?\n|--)|\n(?:\r?\n|--)/.exec(this.raw);
    const startsThere = end?.index === 0 && !this.raw.startsWith('\n-');
    const headerLength = end ? (startsThere ? 0 : end.index + 1) : this.raw.length;
    const separator = /^\r?\n/.exec(this.raw.slice(headerLength, headerLength + 2))?.[0] ?? '';
    this.rawHeader = this.raw.slice(0, headerLength);
    this.rawBody = this.raw.slice(headerLength + separator.length);
    this.hasSeparator = separator !== '';
    this.headers = new Headers(this.rawHeader);
  }

  /** That of the first line. */
  get lineEnding(): '\n' | '\r\n' {
    return this.raw[this.raw.indexOf('\n') - 1] === '\r' ? '\r\n' : '\n';
  }
}

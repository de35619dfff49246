// A parsed message. Parsing accepts any bytes, and each part of it is done only when first needed. Nothing here depends
// on configuration, so all of a message's recipients share one Message.

import { type Bytes, withoutCrlf } from '../text/bytes.ts';
import { Headers } from './headers.ts';
import { type MimeTree, parseMime } from './mime.ts';
import type { Part } from './part.ts';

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
  /** When the message was parsed, by `performance.now`. */
  readonly readAt = performance.now();
  #mime: MimeTree | undefined;
  #leaves: Part[] | undefined;
  readonly #derived = new Map<unknown, unknown>();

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
    this.headers = new Headers(this.withPlainLineEnds(this.rawHeader));
  }

  /**
   * Replaces CRLF with LF in a part of `raw`. If the message's first and last lines end in a bare LF, any CR is content
   * that rules look for, and is kept.
   */
  withPlainLineEnds(text: Bytes): Bytes {
    return this.lineEnding === '\r\n' || this.raw.endsWith('\r\n') ? withoutCrlf(text) : text;
  }

  get mime(): MimeTree {
    this.#mime ??= parseMime(this.headers, this.withPlainLineEnds(this.rawBody));
    return this.#mime;
  }

  /** Every MIME part, parents before their children; the message itself is first. */
  get parts(): readonly Part[] {
    return this.mime.parts;
  }

  /** The parts that hold content rather than other parts. */
  get leaves(): Part[] {
    this.#leaves ??= this.parts.filter((part) => part.children.length === 0);
    return this.#leaves;
  }

  /** Calls `derive` on the message once, and caches the result for all its recipients. */
  as<T>(derive: (message: Message) => T): T {
    if (!this.#derived.has(derive)) this.#derived.set(derive, derive(this));
    return this.#derived.get(derive) as T;
  }

  /** The line ending of the message's first line. */
  get lineEnding(): '\n' | '\r\n' {
    return this.raw[this.raw.indexOf('\n') - 1] === '\r' ? '\r\n' : '\n';
  }
}

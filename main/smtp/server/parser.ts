// smtp-server's reader of commands, with another reader of the message. Its own looks at every byte, and takes a turn
// of the event loop and a buffer for each line that starts with a dot: minutes and gigabytes for 50 MB of such lines.

import { SMTPStream } from 'smtp-server/lib/smtp-stream.js';

const [LF, CR, DOT, UNKNOWN] = [0x0a, 0x0d, 0x2e, -1];
const LINE_END = Buffer.from('\r\n');
const DOT_LINE = Buffer.from('\n.');

export class Parser extends SMTPStream {
  /** The last two bytes that were passed on, and then those that cannot be told from the end yet. */
  #behind: Buffer = LINE_END;

  override startDataMode(maxBytes?: number | string | null): ReturnType<SMTPStream['startDataMode']> {
    this.#behind = LINE_END;
    return super.startDataMode(maxBytes);
  }

  /** RFC 5321 §4.5.2. Only CRLF, a dot and CRLF ends the message. A dot that its sender did not double stays. */
  override _feedDataStream(chunk: Buffer, done: (error?: Error | null) => void): void {
    const input = Buffer.concat([this.#behind, chunk]);
    // Most packets have no line that starts with a dot. From the first on, bytes move down over the doubled ones.
    let end = input.indexOf(DOT_LINE, 1) + 1 || input.length;
    let [length, isLast, before, previous] = [end, false, input[end - 2], input[end - 1]];
    for (; end < input.length; end++) {
      const byte = input[end] as number;
      const next = byte === DOT && previous === LF ? (input[end + 1] ?? UNKNOWN) : undefined;
      isLast = before === CR && next === CR && input[end + 2] === LF;
      if (isLast || next === UNKNOWN || (next === CR && end + 2 >= input.length)) break;
      if (next !== DOT) input[length++] = byte;
      before = previous;
      previous = byte;
    }
    this.#behind = Buffer.from([before ?? 0, previous ?? 0, ...(isLast ? [] : input.subarray(end))]);
    const text = input.subarray(LINE_END.length, length);
    this._countDataBytes(text.length);
    if (isLast) this._endDataMode(text, input.subarray(end + 3), done);
    else {
      // Its reader never pauses.
      if (text.length > 0 && this._dataStream?.writable) this._dataStream.write(text);
      done();
    }
  }
}

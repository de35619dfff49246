// smtp-server's reader of commands, with another reader of the message. Its own looks at every byte, and takes a turn
// of the event loop and a buffer for each line that starts with a dot: minutes and gigabytes for 50 MB of such lines.

import { SMTPStream } from 'smtp-server/lib/smtp-stream.js';

const [LF, CR, DOT] = [0x0a, 0x0d, 0x2e];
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
    const dots: number[] = [];
    let [end, isLast] = [input.length, false];
    for (let at = input.indexOf(DOT_LINE, 1) + 1; at > 0; at = input.indexOf(DOT_LINE, at) + 1) {
      const next = input[at + 1];
      if (next === DOT) dots.push(at);
      isLast = input[at - 2] === CR && next === CR && input[at + 2] === LF;
      if (!isLast && next !== undefined && (next !== CR || at + 2 < input.length)) continue;
      end = at;
      break;
    }
    this.#behind = Buffer.from(input.subarray(end - LINE_END.length, isLast ? end : undefined));
    // Each stretch between two doubled dots moves down over those before it.
    let length = dots[0] ?? end;
    for (const [index, at] of dots.entries()) {
      const next = dots[index + 1] ?? end;
      input.copyWithin(length, at + 1, next);
      length += next - at - 1;
    }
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

// Undoes the dot-stuffing of one message after DATA and finds its end (RFC 5321 §4.5.2), packet by packet.
// Only CRLF, a dot and CRLF ends the message. A leading dot that the sender did not double is kept.

const [LF, CR, DOT, UNKNOWN] = [0x0a, 0x0d, 0x2e, -1];
const LINE_END = Buffer.from('\r\n');
const DOT_LINE = Buffer.from('\n.');

export class DataDecoder {
  /** The last two bytes that were decoded, followed by any that may yet turn out to be the end of the message. */
  #carried: Buffer = LINE_END;

  /** `rest` is present once the message has ended, and holds what came after the final dot's line. */
  decode(chunk: Buffer): { text: Buffer; rest?: Buffer } {
    const input = Buffer.concat([this.#carried, chunk]);
    // Most packets have no line that starts with a dot, and skip the loop. It removes doubled dots in place.
    let end = input.indexOf(DOT_LINE, 1) + 1 || input.length;
    let [length, before, previous] = [end, input[end - 2], input[end - 1]];
    for (; end < input.length; end++) {
      const byte = input[end] as number;
      const next = byte === DOT && previous === LF ? (input[end + 1] ?? UNKNOWN) : undefined;
      if (before === CR && next === CR && input[end + 2] === LF)
        return { text: input.subarray(LINE_END.length, length), rest: input.subarray(end + 3) };
      if (next === UNKNOWN || (next === CR && end + 2 >= input.length)) break;
      if (next !== DOT) input[length++] = byte;
      before = previous;
      previous = byte;
    }
    this.#carried = Buffer.from([before ?? 0, previous ?? 0, ...input.subarray(end)]);
    return { text: input.subarray(LINE_END.length, length) };
  }
}

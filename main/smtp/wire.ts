// Line ends and dots, a byte at a time: a regex would need gigabytes for a large message of empty lines.

const [LF, CR, DOT] = [0x0a, 0x0d, 0x2e];

/**
 * A message as it is sent after DATA: CRLF line ends, dots doubled (RFC 5321 §4.5.2), and the final dot.
 * A bare CR stays, unless a dot alone follows it: some servers would take that for the end of the message.
 */
export function toWire(message: Buffer): Buffer {
  // No byte becomes more than two, and pages that are never written cost no memory.
  const wire = Buffer.allocUnsafe(message.length * 2 + 5);
  let [length, previous] = [0, LF];
  for (let index = 0; index < message.length; index++) {
    const byte = message[index] as number;
    if (byte === LF && previous !== CR) wire[length++] = CR;
    else if (byte === DOT && previous === LF) wire[length++] = DOT;
    else if (byte === DOT && previous === CR && [CR, LF, undefined].includes(message[index + 1]))
      length += wire.write('\n.', length);
    wire[length++] = previous = byte;
  }
  return wire.subarray(0, length + wire.write(previous === LF ? '.\r\n' : '\r\n.\r\n', length));
}

/** With LF for CRLF. CR CR LF stays whole, or a reader would take what is left for a line end and lose a byte. */
export function toFile(message: Buffer): Buffer {
  const file = Buffer.allocUnsafe(message.length);
  let length = 0;
  for (let index = 0; index < message.length; index++) {
    const byte = message[index] as number;
    if (byte !== CR || message[index + 1] !== LF || message[index - 1] === CR) file[length++] = byte;
  }
  return file.subarray(0, length);
}

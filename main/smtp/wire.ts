// Converts a message's line ends and leading dots, for sending after DATA or for a file. It works a byte at a time,
// since a regex would need gigabytes for a large message of empty lines. The message goes in as a list of parts and
// comes out in pieces of bounded size, so that no copy of the whole is needed.

const [LF, CR, DOT] = [0x0a, 0x0d, 0x2e];
const PIECE = 2 ** 18;

/** Converts `bytes` from `start` to `end`, and may look at the byte on either side. */
type Convert = (bytes: Uint8Array, start: number, end: number) => Buffer;

function* inPieces(parts: readonly Uint8Array[], convert: Convert): Generator<Buffer> {
  const filled = parts.filter(({ length }) => length > 0);
  // Conversion looks at neighbouring bytes but not across parts, so parts that end inside a line must be joined.
  const whole = filled.slice(0, -1).every((part) => part.at(-1) === LF) ? filled : [Buffer.concat(filled)];
  for (const part of whole)
    for (let start = 0; start < part.length; start += PIECE)
      yield convert(part, start, Math.min(part.length, start + PIECE));
}

/** Whether the piece certainly needs no change. Buffer's native searches tell that faster than a loop does. */
function isPlain(piece: Buffer): boolean {
  if (piece[0] === DOT || piece.includes('\n.') || piece.includes('\r.')) return false;
  for (let at = piece.indexOf(LF); at >= 0; at = piece.indexOf(LF, at + 1)) if (piece[at - 1] !== CR) return false;
  return true;
}

function wirePiece(bytes: Uint8Array, start: number, end: number): Buffer {
  const piece = Buffer.from(bytes.buffer, bytes.byteOffset + start, end - start);
  if (isPlain(piece)) return piece;
  // The output is at most twice as long: a dot after a bare CR grows to three bytes, but that CR stays one.
  const wire = Buffer.allocUnsafe((end - start) * 2 + 1);
  let [length, previous] = [0, bytes[start - 1] ?? LF];
  for (let index = start; index < end; index++) {
    const byte = bytes[index] as number;
    if (byte === LF && previous !== CR) wire[length++] = CR;
    else if (byte === DOT && previous === LF) wire[length++] = DOT;
    else if (byte === DOT && previous === CR && [CR, LF, undefined].includes(bytes[index + 1]))
      length += wire.write('\n.', length);
    wire[length++] = previous = byte;
  }
  return wire.subarray(0, length);
}

function filePiece(bytes: Uint8Array, start: number, end: number): Buffer {
  const file = Buffer.allocUnsafe(end - start);
  let length = 0;
  for (let index = start; index < end; index++) {
    const byte = bytes[index] as number;
    if (byte !== CR || bytes[index + 1] !== LF || bytes[index - 1] === CR) file[length++] = byte;
  }
  return file.subarray(0, length);
}

/**
 * A message as it is sent after DATA: CRLF line ends, dots doubled (RFC 5321 §4.5.2), and the final dot.
 * A bare CR stays, unless a lone dot follows it. Some servers would take that for the end of the message, so the CR
 * gets an LF and the dot is doubled.
 */
export function* toWire(parts: readonly Uint8Array[]): Generator<Buffer> {
  yield* inPieces(parts, wirePiece);
  const last = parts.findLast(({ length }) => length > 0)?.at(-1) ?? LF;
  yield Buffer.from(last === LF ? '.\r\n' : '\r\n.\r\n');
}

/** Turns CRLF into LF. CR CR LF stays whole, or a mail program would take the rest for a line end and lose a byte. */
export function toFile(parts: readonly Uint8Array[]): Generator<Buffer> {
  return inPieces(parts, filePiece);
}

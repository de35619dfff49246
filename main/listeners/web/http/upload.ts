import { causeOf, UserError } from '../../../program/user-error.ts';

/** Parses an uploaded file. Whatever `read` throws is a fault of that file, and is shown to the user. */
export function readUpload<T>(bytes: Uint8Array, read: (bytes: Buffer) => T): T {
  try {
    return read(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength));
  } catch (error) {
    throw new UserError(`cannot read that file: ${causeOf(error)}`);
  }
}

import { causeOf, UserError } from '../../../program/user-error.ts';

/** What `read` throws is about the user's file, and is told to them. */
export function readUpload<T>(bytes: Uint8Array, read: (bytes: Buffer) => T): T {
  try {
    return read(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength));
  } catch (error) {
    throw new UserError(`cannot read that file: ${causeOf(error)}`);
  }
}

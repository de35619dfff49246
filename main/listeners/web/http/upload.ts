import { orUserError } from '../../../program/user-error.ts';

/** Parses an uploaded file. Whatever `read` throws is a fault of that file, and is shown to the user. */
export function readUpload<T>(bytes: Uint8Array, read: (bytes: Buffer) => T): T {
  return orUserError('cannot read that file', () =>
    read(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength)),
  );
}

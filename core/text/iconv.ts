// iconv-lite takes long to load and its tables take megabytes, while most mail is in ASCII, UTF-8 or Windows-1252.

import { createRequire } from 'node:module';

type Iconv = typeof import('iconv-lite');

let loaded: Iconv | undefined;

export function iconv(): Iconv {
  loaded ??= createRequire(import.meta.url)('iconv-lite') as Iconv;
  return loaded;
}

/** Windows-1252 is Latin-1 but for the bytes 80 to 9F. The five of those that it leaves unassigned give U+FFFD. */
export function decodeWestern(bytes: Buffer): string {
  const latin1 = bytes.toString('latin1');
  return /[\x80-\x9f]/.test(latin1) ? iconv().decode(bytes, 'windows-1252') : latin1;
}

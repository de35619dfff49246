import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { generate } from 'selfsigned';
import { scratch } from './scratch.ts';

/**
 * A scratch folder with cert.pem, self-signed for localhost and 127.0.0.1, and key.pem.
 * Unlike the one that Sluice generates it serves clients too, as a Redis cluster's nodes need.
 */
export async function certificateFolder() {
  const altNames = [
    { type: 2 as const, value: 'localhost' },
    { type: 7 as const, ip: '127.0.0.1' },
  ];
  const made = await generate([{ name: 'commonName', value: 'localhost' }], {
    algorithm: 'sha256',
    extensions: [{ name: 'subjectAltName', altNames }],
  });
  const folder = scratch({ 'cert.pem': made.cert });
  writeFileSync(join(folder, 'key.pem'), made.private, { mode: 0o600 });
  return folder;
}

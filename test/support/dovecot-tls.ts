import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { certificateFolder } from './certificate.ts';
import { freePort } from './ports.ts';

/** A self-signed certificate, and the lines that make Dovecot present it, also on a port for imaps. */
export async function dovecotTls() {
  const folder = await certificateFolder();
  const [file, keyFile, port] = [join(folder, 'cert.pem'), join(folder, 'key.pem'), await freePort()];
  const listener = `service imap-login {\ninet_listener imaps {\nport = ${port}\n}\n}`;
  const settings = `ssl = yes\nssl_cert = <${file}\nssl_key = <${keyFile}\n${listener}`;
  return { file, keyFile, port, settings, fingerprint: new X509Certificate(readFileSync(file)).fingerprint256 };
}

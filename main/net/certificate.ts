// The certificate that every listener presents: the user's, or one generated into the home folder.

import { X509Certificate } from 'node:crypto';
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createSecureContext } from 'node:tls';
import type { Config } from '../../core/config/config.ts';
import { type TypedPath, tlsCertificate, tlsKey } from '../../core/settings/service.ts';
import { decodeTextFile } from '../../core/text/text-file.ts';
import { causeOf, UserError } from '../program/user-error.ts';
import { ownName } from '../site/own-name.ts';
import { resolveFrom } from '../site/site.ts';

const DAY_MS = 86_400_000;
/** Apple's clients refuse a certificate that lasts longer than 825 days. */
const LIFETIME_DAYS = 820;

/** In PEM, as `tls.createSecureContext` takes them. */
export interface Certificate {
  readonly key: string;
  readonly cert: string;
}

function readPem({ path, from }: TypedPath, holds: string): string {
  const file = resolveFrom(path, from);
  let pem: string;
  try {
    pem = decodeTextFile(readFileSync(file));
  } catch (error) {
    throw new UserError(`cannot read ${file}: ${causeOf(error)}`);
  }
  if (!pem.includes(`${holds}-----`)) throw new UserError(`${file} holds no ${holds.toLowerCase()} in PEM form`);
  return pem;
}

function usersCertificate(certificateFile: TypedPath, keyFile: TypedPath): Certificate {
  const certificate = { cert: readPem(certificateFile, 'CERTIFICATE'), key: readPem(keyFile, 'PRIVATE KEY') };
  try {
    createSecureContext(certificate);
    return certificate;
  } catch (error) {
    throw new UserError(`tls_key must be the unencrypted key of tls_certificate: ${causeOf(error)}`);
  }
}

function isCurrent(pem: string, name: string): boolean {
  try {
    createSecureContext({ key: pem, cert: pem });
    const certificate = new X509Certificate(pem);
    return Date.parse(certificate.validTo) > Date.now() + 30 * DAY_MS && certificate.subject === `CN=${name}`;
  } catch {
    return false;
  }
}

async function generatePem(name: string): Promise<string> {
  const { generate } = await import('selfsigned');
  const names = [...new Set([name, 'localhost'])].map((value) => ({ type: 2 as const, value }));
  const made = await generate([{ name: 'commonName', value: name }], {
    keySize: 2048,
    algorithm: 'sha256',
    notBeforeDate: new Date(Date.now() - DAY_MS),
    notAfterDate: new Date(Date.now() + LIFETIME_DAYS * DAY_MS),
    extensions: [
      { name: 'basicConstraints', cA: false },
      { name: 'extKeyUsage', serverAuth: true },
      { name: 'subjectAltName', altNames: [...names, { type: 7, ip: '127.0.0.1' }, { type: 7, ip: '::1' }] },
    ],
  });
  return `${made.cert.trim()}\n${made.private.trim()}\n`;
}

async function generatedCertificate(home: string, name: string): Promise<Certificate> {
  const file = join(home, 'self-signed.pem');
  try {
    let pem = existsSync(file) ? readFileSync(file, 'utf8') : '';
    if (!isCurrent(pem, name)) {
      pem = await generatePem(name);
      writeFileSync(`${file}.${process.pid}`, pem, { mode: 0o600 });
      renameSync(`${file}.${process.pid}`, file);
    }
    return { key: pem, cert: new X509Certificate(pem).toString() };
  } catch (error) {
    throw new UserError(`cannot keep a certificate in ${file}: ${causeOf(error)}`);
  }
}

/** A generated certificate is renewed when it is about to expire, or the host's name has changed. Throws UserError. */
export async function loadCertificate(home: string, config: Config): Promise<Certificate> {
  const [certificateFile, keyFile] = [config.get(tlsCertificate), config.get(tlsKey)];
  if (certificateFile) return usersCertificate(certificateFile, keyFile ?? certificateFile);
  if (keyFile) throw new UserError('tls_key is set, but tls_certificate is not');
  return generatedCertificate(home, ownName(config));
}

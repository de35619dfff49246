// Seals passwords and tokens with AES-256-GCM. The key is $SLUICE_SECRET_KEY, which the desktop app takes from
// the system's keychain; without it, a file in the home folder that only its owner can read.

import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isKeyInKeychain, KEY_FILE, KEY_IN_KEYCHAIN, newKey } from '../home/key.ts';
import { SignInNeeded } from '../imap/failure.ts';
import { causeOf, UserError } from '../program/user-error.ts';

const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const MIN_KEY_LENGTH = 32;

export interface Tokens {
  readonly refreshToken: string;
  readonly accessToken: string;
  /** When the access token expires, in milliseconds since 1970. */
  readonly expiresAt: number;
}

export type Secret = { readonly password: string } | Tokens;

function keyOf(home: string, create: boolean): Buffer {
  const file = join(home, KEY_FILE);
  let text = process.env.SLUICE_SECRET_KEY;
  // A second key would seal secrets that the desktop app cannot open.
  if (!text && isKeyInKeychain(home)) throw new UserError(KEY_IN_KEYCHAIN);
  const place = text ? 'SLUICE_SECRET_KEY' : file;
  try {
    if (!text && create && !existsSync(file))
      writeFileSync(file, `${newKey()}\n`, { mode: 0o600, flag: 'wx', flush: true });
    text ||= readFileSync(file, 'utf8');
  } catch (error) {
    throw new UserError(`cannot use the key in ${file}: ${causeOf(error)}`);
  }
  if (text.trim().length < MIN_KEY_LENGTH)
    throw new UserError(`${place} must hold at least ${MIN_KEY_LENGTH} random characters`);
  return Buffer.from(hkdfSync('sha256', text.trim(), '', 'sluice account secrets', 32));
}

/** The address is authenticated with the secret, so the result cannot be unsealed for another account. */
export function seal(home: string, address: string, secret: Secret): Buffer {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv('aes-256-gcm', keyOf(home, true), nonce).setAAD(Buffer.from(address));
  const sealed = Buffer.concat([cipher.update(JSON.stringify(secret)), cipher.final()]);
  return Buffer.concat([nonce, cipher.getAuthTag(), sealed]);
}

export function unseal(home: string, address: string, sealed: Buffer): Secret {
  const key = keyOf(home, false);
  try {
    const decipher = createDecipheriv('aes-256-gcm', key, sealed.subarray(0, NONCE_BYTES));
    decipher.setAAD(Buffer.from(address)).setAuthTag(sealed.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
    const rest = sealed.subarray(NONCE_BYTES + TAG_BYTES);
    return JSON.parse(Buffer.concat([decipher.update(rest), decipher.final()]).toString());
  } catch {
    throw new SignInNeeded('the stored secret was sealed with another key');
  }
}

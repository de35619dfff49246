// The key to the accounts' secrets: in the system's keychain where that protects it, else in the private file.
// Moving it never changes it, and a key that cannot be opened is never replaced unasked.

import { existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { safeStorage } from 'electron';
import { isKeyInKeychain, KEY_FILE, KEYCHAIN_FILE, newKey } from '../home/key.ts';
import { SET_ASIDE } from '../home/place.ts';
import { replaceFile } from '../program/files.ts';

/** On Linux, this prefix marks data that Chromium has encrypted with its built-in key, which is public. */
const BUILT_IN_KEY_TAG = 'v10';

/** Returns undefined if the system has no keychain that would protect the key. */
async function encrypt(key: string): Promise<Buffer | undefined> {
  const isLinux = process.platform === 'linux';
  if (isLinux && safeStorage.getSelectedStorageBackend() === 'basic_text') return undefined;
  if (!(await safeStorage.isAsyncEncryptionAvailable())) return undefined;
  const encrypted = await safeStorage.encryptStringAsync(key);
  // The backend's name follows the desktop environment even if its keyring does not answer, so check the result too.
  if (isLinux && encrypted.toString('latin1', 0, 3) === BUILT_IN_KEY_TAG) return undefined;
  return (await safeStorage.decryptStringAsync(encrypted)).result === key ? encrypted : undefined;
}

/**
 * The file is never deleted: it may hold the key to a database that was set aside, or open again once the keychain
 * works.
 */
export function setKeychainFileAside(home: string): void {
  if (!existsSync(join(home, KEYCHAIN_FILE))) return;
  mkdirSync(join(home, SET_ASIDE), { recursive: true, mode: 0o700 });
  renameSync(join(home, KEYCHAIN_FILE), join(home, SET_ASIDE, `${Date.now()}-${KEYCHAIN_FILE}`));
}

/** False, and the key stays where it is, if the system has no keychain that works. */
export async function moveToKeychain(home: string, key: string): Promise<boolean> {
  const encrypted = await encrypt(key).catch(() => undefined);
  if (!encrypted) return false;
  setKeychainFileAside(home);
  replaceFile(join(home, KEYCHAIN_FILE), encrypted);
  rmSync(join(home, KEY_FILE), { force: true });
  return true;
}

export function moveToFile(home: string, key: string): void {
  replaceFile(join(home, KEY_FILE), `${key}\n`);
  rmSync(join(home, KEYCHAIN_FILE), { force: true });
}

async function fromKeychain(file: string): Promise<string> {
  const { result, shouldReEncrypt } = await safeStorage.decryptStringAsync(readFileSync(file));
  const fresh = shouldReEncrypt && (await encrypt(result).catch(() => undefined));
  if (fresh) replaceFile(file, fresh);
  return result;
}

/** Creates a key if there is none. A key in the plain file is left there, since commands cannot read the keychain. */
export async function obtainKey(home: string): Promise<string> {
  if (process.env.SLUICE_SECRET_KEY) return process.env.SLUICE_SECRET_KEY;
  if (isKeyInKeychain(home)) return fromKeychain(join(home, KEYCHAIN_FILE));
  if (existsSync(join(home, KEY_FILE))) return readFileSync(join(home, KEY_FILE), 'utf8').trim();
  const key = newKey();
  if (!(await moveToKeychain(home, key))) moveToFile(home, key);
  return key;
}

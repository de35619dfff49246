// Where the key to the accounts' secrets is kept.

import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';

export const KEY_FILE = 'secret.key';
/**
 * The same key, encrypted by the desktop app with the system's keychain. If both files exist, the plain one is used.
 */
export const KEYCHAIN_FILE = 'secret.keychain';

export const KEY_IN_KEYCHAIN =
  "the key to the accounts' passwords is in the system's keychain, which only the desktop app can open. " +
  'Use the app, or untick "Keep the key in the keychain" in its tray menu';

export function isKeyInKeychain(home: string): boolean {
  return !existsSync(join(home, KEY_FILE)) && existsSync(join(home, KEYCHAIN_FILE));
}

export function newKey(): string {
  return randomBytes(32).toString('base64');
}

// The dialogs that the desktop app shows when it cannot go on without the user.

import { dialog } from 'electron';
import { isKeyInKeychain } from '../home/key.ts';
import { causeOf } from '../program/user-error.ts';
import { obtainKey, setKeychainFileAside } from './keychain.ts';
import type { StartFailure } from './protocol.ts';

/** The last button is the one that Escape presses. */
async function ask<const Button extends string>(
  message: string,
  detail: string,
  buttons: Button[],
): Promise<Button | undefined> {
  const question = { title: 'Sluice', message, detail, buttons, cancelId: buttons.length - 1, noLink: true };
  return buttons[(await dialog.showMessageBox({ type: 'warning', ...question })).response];
}

const sentence = (cause: string): string =>
  `${cause.replace(/^./, (first) => first.toUpperCase()).replace(/\.$/, '')}.`;

export async function warn(message: string, cause: string): Promise<void> {
  await ask(message, sentence(cause), ['OK']);
}

export function askAboutFailure({ cause, damaged }: StartFailure) {
  const safe = 'Your mail is safe, but it is not being filtered.';
  if (!damaged)
    return ask('Sluice cannot start', `${sentence(cause)}\n\n${safe}`, ['Try again', 'Show the log', 'Close']);
  const repair = 'A repair keeps the damaged file, and salvages what it can.';
  return ask("Sluice's database is damaged", `${safe} ${repair}`, ['Repair', 'Close']);
}

/**
 * Gets the key to the accounts' secrets, and asks the user what to do while the keychain withholds it. Undefined if
 * they quit.
 */
export async function keyOrQuit(home: string): Promise<string | undefined> {
  for (;;) {
    try {
      return await obtainKey(home);
    } catch (error) {
      if (!isKeyInKeychain(home)) throw error;
      const advice = 'Unlock the keychain, and try again. With a new key, each account must sign in again.';
      const answer = await ask(
        'The keychain does not give Sluice the key to your passwords',
        `${sentence(causeOf(error))}\n\n${advice}`,
        ['Try again', 'Use a new key', 'Quit'],
      );
      if (answer === 'Use a new key') setKeychainFileAside(home);
      else if (answer !== 'Try again') return undefined;
    }
  }
}

// Gets a password, or a sign-in, from the person at the terminal.

import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { decodeTextFile } from '../../../core/text/text-file.ts';
import { UserError } from '../../program/user-error.ts';
import { openInBrowser } from '../parts/browser.ts';

async function askUnseen(prompt: string): Promise<string> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output: nowhere, terminal: true });
  const cancel = new AbortController();
  terminal.on('SIGINT', () => cancel.abort()).on('close', () => cancel.abort());
  process.stderr.write(prompt);
  const answer = await terminal.question('', { signal: cancel.signal }).catch(() => '');
  terminal.close();
  process.stderr.write('\n');
  return answer;
}

/** Reads without echo at a terminal, and otherwise the first line of standard input. An argument would show in `ps`. */
export async function readPassword(prompt: string): Promise<string> {
  const text = process.stdin.isTTY ? await askUnseen(prompt) : decodeTextFile(await buffer(process.stdin));
  const [password] = text.split(/[\r\n]/);
  if (!password) throw new UserError('no password was given. Type it at the prompt, or pipe it to standard input');
  return password;
}

export function showSignIn(url: string): void {
  console.error(`Sign in at this address, in a browser on this machine:\n${url}`);
  if (process.stderr.isTTY) openInBrowser(url);
}

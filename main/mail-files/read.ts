// Reads the messages in files, mbox files, Maildirs and folders, one at a time and in a fixed order.

import { createReadStream, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { causeOf } from '../program/user-error.ts';
import { isExpunged, splitMbox, startsMbox } from './mbox.ts';
import { mbxOrMmdfMessages } from './mbx-mmdf.ts';
import { looksLikeMail, messageIn, withoutLeadIn } from './message-file.ts';

export const STANDARD_INPUT = '-';

export interface MailFile {
  readonly path: string;
  /** The file holds one message, even if it looks like an mbox. */
  readonly single?: boolean;
  /** The file was found in a folder rather than named, so it is skipped silently if it is not mail. */
  readonly incidental?: boolean;
}

/** `fractionRead` is how much of the message's file has been read, from 0 to 1. */
export type FileMessage = { readonly path: string; readonly fractionRead: number } & (
  | { readonly bytes: Buffer }
  | { readonly error: string }
);

/** The index and state files that mail programs keep beside the mail. */
const BOOKKEEPING =
  /^(?:dovecot|courier|maildirfolder$|maildirsize$|subscriptions$)|\.(?:msf|dat|json|plist|sqlite|lock)$/;
const READ_WHOLE_UP_TO = 2 ** 22;

function* walk(folder: string, seen: Set<string>): Generator<MailFile> {
  const real = realpathSync(folder);
  if (seen.has(real)) return;
  seen.add(real);
  const names = readdirSync(folder).sort();
  const isMaildir = names.includes('cur') && names.includes('new');
  for (const name of names) {
    const path = join(folder, name);
    if (isMaildir ? name === 'tmp' : name.startsWith('.')) continue;
    // Apple Mail unpacks attachments beside the messages.
    if (name === 'Attachments' && names.includes('Messages') && /[/\\]Data(?:[/\\]\d)*$/.test(real)) continue;
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) yield* filesAt(path, seen);
    else if (!isMaildir && !BOOKKEEPING.test(name))
      yield { path, incidental: true, single: /(?:^|[/\\])(?:cur|new)$/.test(real) };
  }
}

/** A path that cannot be listed is given as it is, so that reading it names the cause. */
export function filesAt(path: string, seen = new Set<string>()): MailFile[] {
  try {
    return path !== STANDARD_INPUT && statSync(path).isDirectory() ? [...walk(path, seen)] : [{ path }];
  } catch {
    return [{ path }];
  }
}

async function* chunksOf(path: string, size: number): AsyncGenerator<Buffer> {
  if (path === STANDARD_INPUT) yield* process.stdin;
  else if (size > 0 && size <= READ_WHOLE_UP_TO) yield readFileSync(path);
  else yield* createReadStream(path, { highWaterMark: 2 ** 20 });
}

async function* joined(first: Buffer, rest: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  yield first;
  yield* rest;
}

/** A plain mbox is streamed. Any other file is read whole, and may turn out to be an mbox once it is decoded. */
async function* split(chunks: AsyncGenerator<Buffer>, single: boolean): ReturnType<typeof splitMbox> {
  const first: Buffer = (await chunks.next()).value ?? Buffer.alloc(0);
  if (!single && first.includes(10) && startsMbox(withoutLeadIn(first)))
    return yield* splitMbox(joined(withoutLeadIn(first), chunks));
  const parts: Buffer[] = [first];
  for await (const chunk of chunks) parts.push(chunk);
  const whole = messageIn(parts.length > 1 ? Buffer.concat(parts) : first);
  const boxed = single ? undefined : mbxOrMmdfMessages(whole);
  if (boxed) for (const bytes of boxed) yield { bytes, alone: false };
  else if (!single && startsMbox(whole)) yield* splitMbox(joined(whole, chunks));
  else yield { bytes: whole, alone: true };
}

async function* messagesIn({ path, single }: MailFile): AsyncGenerator<FileMessage & { bytes: Buffer }> {
  const size = path === STANDARD_INPUT ? 0 : statSync(path).size;
  let [count, read] = [0, 0];
  for await (const { bytes, alone } of split(chunksOf(path, size), single || /\.emlx?$/i.test(path))) {
    [count, read] = [count + 1, read + bytes.length];
    if (alone) yield { path, fractionRead: 1, bytes };
    else if (!isExpunged(bytes))
      yield { path: `${path}#${count}`, fractionRead: Math.min(1, read / (size || Infinity)), bytes };
  }
}

/** A file that cannot be read gives one entry that says why. */
export async function* readMail(file: MailFile): AsyncGenerator<FileMessage> {
  try {
    for await (const mail of messagesIn(file)) if (!file.incidental || looksLikeMail(mail.bytes)) yield mail;
  } catch (error) {
    yield { path: file.path, fractionRead: 1, error: causeOf(error) };
  }
}

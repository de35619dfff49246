// Delivery into a Maildir: one file for each recipient, synced to disk before it counts as delivered.

import { randomBytes } from 'node:crypto';
import { mkdir, open, rename, rm, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { dirname, join } from 'node:path';
import { causeOf } from '../../program/user-error.ts';
import { splitAddress } from '../../site/user-name.ts';
import type { NextHop } from '../../smtp/client/next-hop.ts';
import { ACCEPTED, type Reply, reply } from '../../smtp/reply.ts';
import { toFile } from '../../smtp/wire.ts';

const HOST = hostname().replace(/[^\w.-]/g, '_');
const BAD_NAME = reply(550, '5.1.3', 'No mailbox can have that name');

/** Undefined if the user's name cannot be part of a path. */
function folderOf(template: string, user: string): string | undefined {
  const [local, domain = 'localhost'] = splitAddress(user);
  const parts: Record<string, string> = { '%u': user, '%n': local, '%d': domain };
  const usable = (part = ''): boolean => /^[^./\\:][^/\\:]*$/.test(part) && Buffer.byteLength(part) < 200;
  if (!(template.match(/%[und]/g) ?? []).every((name) => usable(parts[name]))) return undefined;
  return template.replace(/%[und]/g, (name) => parts[name] ?? name);
}

async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return; // Windows cannot open a folder.
  const folder = await open(path, 'r');
  await folder.sync().finally(() => folder.close());
}

/** Syncs the parent of each folder that it makes, so that the folder survives a crash. */
async function makeFolder(path: string): Promise<void> {
  const topmost = await mkdir(path, { recursive: true, mode: 0o700 });
  for (let made = path; topmost && made.length >= topmost.length; made = dirname(made)) await syncFolder(dirname(made));
}

async function write(folder: string, content: Iterable<Buffer>): Promise<Reply> {
  const name = `${Math.floor(Date.now() / 1000)}.P${process.pid}R${randomBytes(8).toString('hex')}.${HOST}`;
  const [draft, final] = [join(folder, 'tmp', name), join(folder, 'new', name)];
  try {
    for (const part of ['tmp', 'new', 'cur']) await makeFolder(join(folder, part));
    await writeFile(draft, content, { flag: 'wx', mode: 0o600, flush: true });
    await rename(draft, final);
    await syncFolder(dirname(final));
    return reply(250, '2.0.0', 'Delivered');
  } catch (error) {
    // The sender keeps the message, so no part of it may stay here.
    await Promise.allSettled([rm(draft), rm(final)]);
    return reply(451, '4.3.0', 'The mailbox cannot be written; try again later', `${folder}: ${causeOf(error)}`);
  }
}

/** `userOf` gives the name that `%u` stands for. */
export function maildirHop(template: string, userOf: (address: string) => string): NextHop {
  return {
    open: ({ sender }) => ({
      ask: async (recipient) => (folderOf(template, userOf(recipient)) ? ACCEPTED : BAD_NAME),
      async deliver(recipients, message) {
        const replies: Reply[] = [];
        for (const recipient of recipients) {
          const folder = folderOf(template, userOf(recipient));
          const trace = Buffer.from(`Return-Path: <${sender}>\nDelivered-To: ${recipient}\n`);
          replies.push(folder ? await write(folder, toFile([trace, ...message])) : BAD_NAME);
        }
        return replies;
      },
      end() {},
    }),
    close() {},
  };
}

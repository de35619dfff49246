// Reads the input of `spamassassin` and `sa-learn` byte for byte. Unlike `scan`, it converts nothing, since a filter
// writes its input out again.

import { createReadStream } from 'node:fs';
import { basename } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { mboxEntries, startsMbox } from '../../mail-files/mbox.ts';
import { mbxMessages } from '../../mail-files/mbx-mmdf.ts';
import { looksLikeMail } from '../../mail-files/message-file.ts';
import { filesAt, STANDARD_INPUT } from '../../mail-files/read.ts';
import { causeOf } from '../../program/user-error.ts';
import { Progress } from '../parts/progress.ts';
import { plural, warnAndFail } from '../parts/terminal.ts';
import type { CommonArguments } from './common-flags.ts';

export type Format = 'mbox' | 'mbx' | 'file' | 'detect';

export interface Target {
  readonly path: string;
  readonly format: Format;
}

export interface RawMail {
  readonly path: string;
  readonly bytes: Buffer;
  /** The empty line that ended it in an mbox. */
  readonly gap?: Buffer;
}

export const formatOf = (args: CommonArguments): Format =>
  args.has('mbox') ? 'mbox' : args.has('mbx') ? 'mbx' : 'detect';

/** A path, or `class:format:path` as SpamAssassin's tools take it. */
export function targetOf(typed: string, format: Format): Target & { readonly label?: 'spam' | 'ham' } {
  const [, label, named, path] = /^(spam|ham|):(mbox|mbx|file|dir|detect|):(.+)$/s.exec(typed) ?? [];
  if (!path) return { path: typed, format };
  const chosen = named === 'dir' ? 'file' : ((named || format) as Format);
  return { path, format: chosen, label: (label || undefined) as 'spam' | 'ham' | undefined };
}

async function* messagesIn({ path, format }: Target): AsyncGenerator<RawMail> {
  const rest = (path === STANDARD_INPUT ? process.stdin : createReadStream(path))[Symbol.asyncIterator]();
  const first: Buffer = (await rest.next()).value ?? Buffer.alloc(0);
  async function* all(): AsyncGenerator<Buffer> {
    yield first;
    yield* rest;
  }
  // A From line alone makes no mbox: procmail gives one message under it, and does not quote those in its body.
  if (format === 'mbox' || (format === 'detect' && /\.mbox/i.test(basename(path)) && startsMbox(first))) {
    for await (const { entry } of mboxEntries(all())) {
      const gap = /(?<=\n)\r?\n$/.exec(entry.slice(-3))?.[0] ?? '';
      const bytes = Buffer.from(entry.slice(0, entry.length - gap.length), 'latin1');
      if (entry !== '') yield { path, bytes, gap: Buffer.from(gap) };
    }
  } else if (format === 'mbx') {
    for (const bytes of mbxMessages(await buffer(all()))) yield { path, bytes };
  } else {
    yield { path, bytes: await buffer(all()) };
  }
}

/** Yields every message of the targets. A file that cannot be read is reported, and makes the exit code 1. */
export async function* rawMail<T extends Target>(
  targets: readonly T[],
  withProgress: boolean,
): AsyncGenerator<RawMail & { readonly target: T }> {
  const files = targets.flatMap((target) => filesAt(target.path).map((file) => ({ ...file, target })));
  const progress = withProgress ? new Progress() : undefined;
  let count = 0;
  for (const [index, { path, single, incidental, target }] of files.entries()) {
    try {
      for await (const mail of messagesIn({ path, format: single ? 'file' : target.format })) {
        if (incidental && !looksLikeMail(mail.bytes)) continue;
        yield { ...mail, target };
        progress?.update((index + 1) / files.length, plural(++count, 'message'));
      }
    } catch (error) {
      warnAndFail(`cannot read ${path}: ${causeOf(error)}`);
    }
  }
  progress?.clear();
}

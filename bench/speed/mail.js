// The mail that is measured. No message is given to a program twice, so no cache of results can help.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { corpusPaths } from '../both-scanners.js';
import { newsletter } from './newsletter.js';

const read = (path) => Buffer.from(readFileSync(path, 'latin1').replace(/^From .*\n/, ''), 'latin1');

export function mailSets({ modern: folder, quick }) {
  const paths = corpusPaths(quick ? 5 : 1);
  const files = folder && readdirSync(folder).filter((name) => name.endsWith('.eml'));
  if (files && files.length < 20) throw new Error(`${folder} must hold at least 20 .eml files`);
  const modern = files
    ? files.sort().map((name) => read(join(folder, name)))
    : Array.from({ length: quick ? 80 : 400 }, (_, serial) => newsletter(serial));
  return { paths, corpus: paths.map(read), modern };
}

/** `count` parts of equal length. */
export function split(list, count) {
  return Array.from({ length: count }, (_, part) => list.filter((_item, index) => index % count === part));
}

// Serves the built GUI from memory. Only the files found when it loads are ever served, so no path can lead elsewhere.

import { readdirSync, readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { packageRoot } from '../../program/package-root.ts';

const FOLDER = join(packageRoot, 'dist/renderer');
const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
};

/** Returns the files by their URL paths. */
export function readPages(): Map<string, { type: string; text: string }> {
  const pages = new Map<string, { type: string; text: string }>();
  for (const name of readdirSync(FOLDER)) {
    const type = TYPES[extname(name)];
    if (type)
      pages.set(name === 'index.html' ? '/' : `/${name}`, { type, text: readFileSync(join(FOLDER, name), 'utf8') });
  }
  return pages;
}

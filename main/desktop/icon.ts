import { join } from 'node:path';
import { packageRoot } from '../program/package-root.ts';

/** Drawn by scripts/icons.js. */
export function iconFile(name: string): string {
  return join(packageRoot, 'main/desktop/icons', `${name}.png`);
}

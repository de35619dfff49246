// The listeners that `listen` can name. Each is loaded only if it is used.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { WayInName } from '../../core/config/settings/service.ts';
import { packageRoot } from '../package-root.ts';
import type { OpenWayIn } from './way-in.ts';

interface Row {
  /** Opened on loopback when no `listen` line says otherwise. */
  readonly usualPort: number;
  load(): Promise<OpenWayIn>;
}

export const WAYS_IN = new Map<WayInName, Row>([
  ['gateway', { usualPort: 2525, load: async () => (await import('../smtp/gateway.ts')).openSmtpGateway }],
  ['lmtp', { usualPort: 2424, load: async () => (await import('../smtp/gateway.ts')).openLmtpGateway }],
]);

for (const [name, usualPort, file] of [
  ['submission', 2587, 'smtp/submission'],
  ['imap', 2143, 'imap/proxy'],
  ['spamd', 2783, 'spamd/listener'],
] as const) {
  const url = pathToFileURL(join(packageRoot, `dist/main/${file}.js`));
  if (existsSync(url)) WAYS_IN.set(name, { usualPort, load: async () => (await import(url.href)).open });
}

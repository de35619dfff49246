import { hostname } from 'node:os';
import type { Config } from '../../core/config/config.ts';
import { isHostName, serverName } from '../../core/settings/service.ts';

const MACHINE = isHostName(hostname()) ? hostname() : 'localhost';

/** What Sluice calls itself on the network. */
export function ownName(config: Config): string {
  return config.get(serverName) ?? MACHINE;
}

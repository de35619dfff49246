import { hostname } from 'node:os';
import type { Config } from '../../core/config/config.ts';
import { isHostName, serverName } from '../../core/settings/service.ts';

const MACHINE = isHostName(hostname()) ? hostname() : 'localhost';

/** The host name that Sluice gives to its peers: `server_name`, or else the machine's. */
export function ownName(config: Config): string {
  return config.get(serverName) ?? MACHINE;
}

/** The host that clients should connect to: the bound address, or Sluice's own name if that is a wildcard. */
export const hostForClients = (config: Config, bound: string): string =>
  bound === '0.0.0.0' || bound === '::' ? ownName(config) : bound;

// The protocol has no login: a client simply names a user. So the address it comes from decides whom it may name.

import { matchesGlob } from '../../../core/config/address-list.ts';
import type { Config } from '../../../core/config/config.ts';
import { spamdClients } from '../../../core/settings/spamd.ts';
import type { Users } from '../../filter/users.ts';
import { isLoopback } from '../../net/endpoint.ts';
import { NOT_PERMITTED, PROTOCOL_ERROR, SpamdError } from './status.ts';

/** Globs of the users that a client may name. Throws SpamdError if it may not connect. */
export function usersOpenTo(config: Config, address: string): readonly string[] {
  const users = config.get(spamdClients).find(({ networks }) => networks.has(address))?.users;
  if (!users && !isLoopback(address)) throw new SpamdError(NOT_PERMITTED, 'This host is not in spamd_clients');
  return users ?? ['*'];
}

/** The user for a request's User header. Undefined means the site's own prefs. Throws SpamdError. */
export function userFor(users: Users, open: readonly string[], name = ''): string | undefined {
  if (name === '' || open.length === 0) return undefined;
  if (!/^[^\p{Cc}]{1,320}$/u.test(name)) throw new SpamdError(PROTOCOL_ERROR, 'Bad header line: User is no name');
  const user = users.userOf(name);
  // To fall back on the site's prefs would ignore this user's whitelist, and could hide good mail.
  if (!open.some((glob) => matchesGlob(glob, user)))
    throw new SpamdError(NOT_PERMITTED, 'spamd_clients does not let this host name that user');
  return user;
}

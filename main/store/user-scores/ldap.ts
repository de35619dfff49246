// Prefs from LDAP: each value of one attribute is a setting. A user's name is escaped wherever it goes.

import { Client, Filter, NoSuchObjectError, ResultCodeError } from 'ldapts';
import type { Directory } from '../../../core/settings/dsn.ts';
import { GLOBAL } from '../../site/user-name.ts';
import type { PrefsSource, SourceLogin } from './source.ts';

const NAME = '__USERNAME__';

/** RFC 4514 §2.4 */
function escapeDn(value: string): string {
  return value.replace(/[ "#+,;<=>\\]/g, (character) => `\\${character.charCodeAt(0).toString(16)}`);
}

export function openLdap({ url, base, attribute, scope, filter }: Directory, login: SourceLogin): PrefsSource {
  async function valuesOf(client: Client, user: string): Promise<string[]> {
    try {
      const { searchEntries } = await client.search(base.split(NAME).join(escapeDn(user)), {
        scope,
        filter: filter.split(NAME).join(Filter.escape(user)),
        attributes: [attribute],
      });
      // The server may know the attribute by another name, or in another case.
      return searchEntries.flatMap(({ dn: _, ...values }) => Object.values(values).flat().map(String));
    } catch (error) {
      if (error instanceof NoSuchObjectError && base.includes(NAME)) return [];
      throw error;
    }
  }

  return {
    // Each lookup opens its own connection: one that reconnected without binding would find nothing, which looks like
    // "no prefs".
    async rows(user) {
      const client = new Client({ url, timeout: login.timeoutMs, connectTimeout: login.timeoutMs });
      try {
        if (login.user) await client.bind(login.user, login.password);
        const rows = await valuesOf(client, GLOBAL);
        return user === GLOBAL ? rows : [...rows, ...(await valuesOf(client, user))];
      } catch (error) {
        // If the server sends no diagnostic text, the message is only a result code.
        if (error instanceof ResultCodeError) error.message = `${error.name}: ${error.message.trim()}`;
        throw error;
      } finally {
        void client.unbind().catch(() => undefined);
      }
    },
    async close() {},
  };
}

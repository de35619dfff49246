// Reads prefs for the commands, and the library, that must create and change nothing in the home folder.

import type { Config } from '../../core/config/config.ts';
import type { Source } from '../../core/config/directive.ts';
import { redisUrl } from '../../core/settings/redis.ts';
import { userScoresDsn } from '../../core/settings/user-scores.ts';
import { userName } from '../site/user-name.ts';
import { asSource, type Prefs, type PrefsReader, prefsOf } from './contracts/prefs.ts';
import { storeSettings } from './settings.ts';
import { readDatabase } from './sqlite/database.ts';
import { SqliteKnownPrefs } from './sqlite/known-prefs.ts';
import { SqlitePrefs } from './sqlite/prefs.ts';

function localReader(home: string): PrefsReader {
  const ask = <T>(question: (prefs: SqlitePrefs) => Promise<T>): Promise<T | undefined> =>
    readDatabase(home, 'prefs', (db) => question(new SqlitePrefs(db)));
  return {
    read: async (user) => (await ask((prefs) => prefs.read(user))) ?? prefsOf(user, ''),
    layers: async (user) => (await ask((prefs) => prefs.layers(user))) ?? [],
    list: async () => (await ask((prefs) => prefs.list())) ?? [],
  };
}

/**
 * Reads the prefs that Sluice itself stores: from Redis, if the site has one and it answers. `config` is the site's.
 */
export async function readPrefs<T>(
  home: string,
  question: (prefs: PrefsReader) => Promise<T>,
  config = storeSettings(home),
): Promise<T> {
  const address = config.get(redisUrl);
  if (!address) return question(localReader(home));
  const [{ RedisLink }, { RedisPrefsReader }] = await Promise.all([
    import('./redis/link.ts'),
    import('./redis/prefs.ts'),
  ]);
  const link = await RedisLink.open(address, config);
  return question(new RedisPrefsReader(link, localReader(home))).finally(() => link.close());
}

async function withUserScores(home: string, config: Config, stored: Prefs[], user: string): Promise<Prefs[]> {
  const { UserScores } = await import('./user-scores/user-scores.ts');
  const scores = UserScores.from(config, {
    get: (name) => readDatabase(home, 'known_prefs', (db) => new SqliteKnownPrefs(db).get(name)),
  });
  return scores?.among(stored, user).finally(() => scores.close()) ?? stored;
}

/** The layers that apply to a user, for `withPrefs`. `config` is the site's. */
export async function readStoredPrefs(home: string, typed: string, config = storeSettings(home)): Promise<Source[]> {
  const user = userName(typed);
  const stored = await readPrefs(home, (prefs) => prefs.layers(user), config);
  return (config.get(userScoresDsn) ? await withUserScores(home, config, stored, user) : stored).map(asSource);
}

// Prefs for commands that create nothing and change nothing.

import type { Config } from '../../core/config/config.ts';
import type { Source } from '../../core/config/directive.ts';
import { userScoresDsn } from '../../core/config/settings/user-scores.ts';
import { asSource, type Prefs } from './prefs.ts';
import { storeSettings } from './settings.ts';
import { readDatabase } from './sqlite/database.ts';
import { SqliteKnownPrefs } from './sqlite/known-prefs.ts';
import { SqlitePrefs } from './sqlite/prefs.ts';
import { userName } from './user-name.ts';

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
  const stored = (await readDatabase(home, 'prefs', (db) => new SqlitePrefs(db).layers(user))) ?? [];
  return (config.get(userScoresDsn) ? await withUserScores(home, config, stored, user) : stored).map(asSource);
}

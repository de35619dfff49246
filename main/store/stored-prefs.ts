import type { Source } from '../../core/config/directive.ts';
import { asSource } from './prefs.ts';
import { readDatabase } from './sqlite/database.ts';
import { SqlitePrefs } from './sqlite/prefs.ts';
import { userName } from './user-name.ts';

/** The layers that apply to a user, for `withPrefs`. Creates nothing and changes nothing. */
export async function readStoredPrefs(home: string, user: string): Promise<Source[]> {
  const layers = await readDatabase(home, 'prefs', (db) => new SqlitePrefs(db).layers(userName(user)));
  return layers?.map(asSource) ?? [];
}

import { onTestFinished } from 'vitest';
import { buildSite } from '../../main/site/site.ts';
import { openDatabase } from '../../main/store/sqlite/database.ts';
import { openStore } from '../../main/store/store.ts';
import { scratch } from './scratch.ts';

/** These settings, without any rules. */
export const siteOf = (text: string, file = 'cf') => buildSite({ sources: [{ file, text }], included: new Map() });

/** A store that is closed after the test. `said` is what it has logged, and `db` a second connection to its file. */
export async function storeWith(settings = '', home = scratch()) {
  const said: string[] = [];
  const say = (message: string) => said.push(message);
  const store = await openStore(home, siteOf(settings).config, { info: say, warn: say });
  const db = openDatabase(home);
  onTestFinished(() => store.close().then(() => void db.close()));
  return { ...store, db, home, said };
}

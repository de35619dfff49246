// Opens all of Sluice's stored state. Whatever may live in Redis, SQL or LDAP is behind an async interface.

import type { Database } from 'better-sqlite3';
import type { Config } from '../../core/config/config.ts';
import { redisUrl } from '../../core/settings/redis.ts';
import type { BackendState, StoreLog } from './contracts/health.ts';
import type { BucketStore, ContactStore } from './contracts/limits.ts';
import type { PrefsStore } from './contracts/prefs.ts';
import type { RetryMarks } from './contracts/retry-marks.ts';
import { sameStoreSettings, storeSettings } from './settings.ts';
import { countRows, openDatabase } from './sqlite/database.ts';
import { SqliteKnownPrefs } from './sqlite/known-prefs.ts';
import { localState } from './sqlite/local-state.ts';
import { type Tables, tablesOf } from './sqlite/tables.ts';
import { UserScores } from './user-scores/user-scores.ts';

export interface Store extends Tables {
  readonly prefs: PrefsStore;
  readonly buckets: BucketStore;
  readonly contacts: ContactStore;

  readonly retryMarks: RetryMarks;
  /** The servers that the settings name, and whether they answer. */
  status(): Promise<BackendState[]>;
  /** How many changes wait for Redis. */
  countUnshared(): number;
  /** The store keeps the settings that it was opened with. This logs it, once, if a reload has changed them. */
  noteReload(site: Config): void;
  /** Pushes pending changes to Redis first. If it is down, they wait in the database for the next process. */
  close(): Promise<void>;
}

function withUserScores(own: PrefsStore, scores: UserScores): PrefsStore {
  return {
    read: (user) => own.read(user),
    write: (user, text, basedOn) => own.write(user, text, basedOn),
    list: () => own.list(),
    layers: async (user) => scores.among(await own.layers(user), user),
  };
}

async function assemble(db: Database, config: Config, log?: StoreLog): Promise<Store> {
  const [local, address] = [localState(db), config.get(redisUrl)];
  const redis = address && (await (await import('./redis/shared-state.ts')).openShared(address, config, local, log));
  const { prefs, buckets, contacts, retryMarks } = redis?.state ?? local;
  const scores = UserScores.from(config, new SqliteKnownPrefs(db), { db, log });
  const probed = scores?.probe();
  const backends = [redis?.health, scores?.health].filter((health) => health !== undefined);

  let reloaded = config;
  return {
    ...tablesOf(db),
    prefs: scores ? withUserScores(prefs, scores) : prefs,
    buckets,
    contacts,
    retryMarks,
    countUnshared: () => countRows(db, 'unshared') + countRows(db, 'unshared_contacts'),
    async status() {
      await probed;
      return backends.map((health) => health.state);
    },
    noteReload(site) {
      if (site !== reloaded && !sameStoreSettings(site, config))
        log?.warn('changes to the redis and user_scores settings take effect at the next start');
      reloaded = site;
    },
    async close() {
      await Promise.all([redis?.close(), scores?.close()]);
      db.close();
    },
  };
}

/**
 * Throws UserError if the home folder or its database cannot be used. A server that is down is no failure: it is
 * reported to `log`, or else to standard error.
 */
export async function openStore(home: string, site?: Config, log?: StoreLog): Promise<Store> {
  const db = openDatabase(home);
  try {
    return await assemble(db, site ?? storeSettings(home), log);
  } catch (error) {
    db.close();
    throw error;
  }
}

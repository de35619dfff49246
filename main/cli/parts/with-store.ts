import type { Command } from 'commander';
import type { Config } from '../../../core/config/config.ts';
import { Users } from '../../filter/users.ts';
import { loadSettings, type Settings } from '../../site/site.ts';
import { openStore, type Store } from '../../store/store.ts';
import { homeOf } from './home.ts';
import { warnOfErrors } from './setup.ts';

export interface Opened {
  readonly site: Config;
  readonly store: Store;
  readonly users: Users;
}

/**
 * Loads the site and warns of faulty lines, since a skipped one may set the very limit or server that the user asks
 * about.
 */
export function settingsOf(command: Command): Settings {
  const settings = loadSettings({ home: homeOf(command) });
  warnOfErrors(settings.site.problems);
  return settings;
}

export async function withStore<T>(settings: Settings, work: (opened: Opened) => Promise<T>): Promise<T> {
  const store = await openStore(settings.home, settings.config);
  return work({ site: settings.config, store, users: new Users(settings) }).finally(() => store.close());
}

import type { Command } from 'commander';
import type { Config } from '../../core/config/config.ts';
import { formatProblem } from '../../core/config/directive.ts';
import { recipientDelimiter } from '../../core/settings/service.ts';
import { loadSite } from '../service/site.ts';
import { openStore, type Store } from '../store/store.ts';
import { userName } from '../store/user-name.ts';
import { homeOf } from './home.ts';
import { printable } from './terminal.ts';

export interface Opened {
  readonly site: Config;
  readonly store: Store;
  /** The user behind a name as it was typed. */
  userOf(typed: string): string;
}

/** The site's settings. A line that is skipped may be the very limit or server that the user is asking about. */
export function siteOf(command: Command): Config {
  const { config, problems } = loadSite({ home: homeOf(command) });
  const errors = problems.filter(({ severity }) => severity === 'error');
  for (const error of errors.slice(0, 5)) console.error(printable(formatProblem(error)));
  return config;
}

export async function withStore(command: Command, work: (opened: Opened) => Promise<void>): Promise<void> {
  const site = siteOf(command);
  const store = await openStore(homeOf(command), site);
  const userOf = (typed: string): string => userName(typed.trim(), site.get(recipientDelimiter));
  await work({ site, store, userOf }).finally(() => store.close());
}

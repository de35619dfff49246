// Finds the settings that say where state is stored.

import { statSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { Config } from '../../core/config/config.ts';
import type { Source } from '../../core/config/directive.ts';
import { redisSettings } from '../../core/settings/redis.ts';
import { userScoresSettings } from '../../core/settings/user-scores.ts';
import { orUserError } from '../program/user-error.ts';
import { buildSite, includedSources, loadSite, readSources } from '../site/site.ts';

const aboutStore = ({ text }: Source): boolean => /^[^#\n]*(?:redis[_-]url|user[_-]scores[_-]dsn)/im.test(text);

export function sameStoreSettings(one: Config, other: Config): boolean {
  return [...redisSettings, ...userScoresSettings].every(
    (slot) => !('initial' in slot) || isDeepStrictEqual(one.get(slot), other.get(slot)),
  );
}

/**
 * Loads those settings for a caller that has not loaded the site. The rules are parsed only if they hold such a
 * setting.
 */
export function storeSettings(home: string): Config {
  const file = join(home, 'sluice.cf');
  const sources = orUserError(`cannot read ${file}`, () =>
    statSync(file, { throwIfNoEntry: false }) ? readSources(file) : [],
  );
  if (!sources.some((source) => aboutStore(source) || /include|rules[_-]dir/i.test(source.text))) return new Config();
  const { config, snapshot } = buildSite({ sources });
  return includedSources(snapshot).some(aboutStore) ? loadSite({ home }).config : config;
}

import { LRUCache } from 'lru-cache';
import type { Config } from '../../../core/config/config.ts';
import { withPrefs } from '../../site/site.ts';
import { asSource, layersKey, type Prefs } from '../../store/contracts/prefs.ts';

const MAX_LAYERS = 2000;

/** Users' configurations on top of one site. Each layer is parsed once, however many users share it. */
export class PrefsCache {
  readonly #configs = new LRUCache<string, Config>({ max: MAX_LAYERS });

  constructor(readonly site: Config) {}

  configOf(layers: readonly Prefs[]): Config {
    const top = layers.at(-1);
    if (!top) return this.site;
    const key = layersKey(layers);
    const config = this.#configs.get(key) ?? withPrefs(this.configOf(layers.slice(0, -1)), [asSource(top)]).config;

    this.#configs.set(key, config);

    return config;
  }
}

/** The configuration that a user inherits: all of their `layers` but their own. */
export function inheritedConfig(site: Config, layers: readonly Prefs[], user: string): Config {
  return withPrefs(site, layers.filter((layer) => layer.user !== user).map(asSource)).config;
}

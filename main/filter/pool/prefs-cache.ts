import type { Config } from '../../../core/config/config.ts';
import { withPrefs } from '../../site/site.ts';
import { asSource, type Prefs } from '../../store/contracts/prefs.ts';

const MAX_LAYERS = 2000;

/** The same for two users exactly when their prefs are. */
export function layersKey(layers: readonly Prefs[]): string {
  return layers.map(({ revision }) => revision).join();
}

/** Users' configurations over one site. Each layer is parsed once, however many users lie on it. */
export class PrefsCache {
  /** From the least to the most recently used. */
  readonly #configs = new Map<string, Config>();

  constructor(readonly site: Config) {}

  configOf(layers: readonly Prefs[]): Config {
    const top = layers.at(-1);
    if (!top) return this.site;
    const key = layersKey(layers);
    const config = this.#configs.get(key) ?? withPrefs(this.configOf(layers.slice(0, -1)), [asSource(top)]).config;
    this.#configs.delete(key);
    this.#configs.set(key, config);
    if (this.#configs.size > MAX_LAYERS) this.#configs.delete(this.#configs.keys().next().value ?? '');
    return config;
  }
}

// A configuration is a stack of layers: shipped rules, sluice.cf, then a user's prefs.
// A layer holds only what its own lines changed, so laying prefs over the site costs as much as the prefs.
// A layer must not change once another lies on it.

/** One value in a configuration. Several directives may share it (`add_header`, `clear_headers`). */
export interface Slot<T> {
  readonly initial: T;
}

/**
 * A slot whose value is edited in place. `inherit` makes a layer's own copy, so that the layer below is not changed.
 */
export interface Collection<T> extends Slot<T> {
  inherit(below: T): T;
}

export class Config {
  readonly #values = new Map<Slot<unknown>, unknown>();

  constructor(readonly below?: Config) {}

  get<T>(slot: Slot<T>): T {
    const value = this.#values.get(slot);
    if (value !== undefined || this.#values.has(slot)) return value as T;
    return this.below ? this.below.get(slot) : slot.initial;
  }

  set<T>(slot: Slot<T>, value: T): void {
    this.#values.set(slot, value);
  }

  /** This layer's own copy of a collection, to be changed in place. */
  edit<T>(slot: Collection<T>): T {
    if (!this.#values.has(slot)) this.#values.set(slot, slot.inherit(this.get(slot)));
    return this.#values.get(slot) as T;
  }

  /** The topmost layer that changed one of `slots`. Anything computed from those slots can be cached under it. */
  owner(slots: readonly Slot<unknown>[]): Config {
    return !this.below || slots.some((slot) => this.#values.has(slot)) ? this : this.below.owner(slots);
  }
}

/** Builds a value from `slots` once, and shares it among all layers that leave those slots alone. */
export function derived<T>(slots: readonly Slot<unknown>[], build: (config: Config) => T): (config: Config) => T {
  const built = new WeakMap<Config, T>();
  return (config) => {
    const owner = config.owner(slots);
    const known = built.get(owner);
    if (known !== undefined) return known;
    if (!built.has(owner)) built.set(owner, build(owner));
    return built.get(owner) as T;
  };
}

export function arraySlot<T>(initial: T[] = []): Collection<T[]> {
  return { initial, inherit: (below) => [...below] };
}

export function setSlot<T>(initial: Iterable<T> = []): Collection<Set<T>> {
  return { initial: new Set(initial), inherit: (below) => new Set(below) };
}

export function mapSlot<K, V>(initial: Iterable<readonly [K, V]> = []): Collection<Map<K, V>> {
  return { initial: new Map(initial), inherit: (below) => new Map(below) };
}

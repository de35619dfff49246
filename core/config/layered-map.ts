import type { Collection } from './config.ts';

/** A map that reads through to the one below, for tables too large to copy for each user. */
class LayeredMap<V> {
  readonly own = new Map<string, V>();

  constructor(readonly below?: LayeredMap<V>) {}

  get(key: string): V | undefined {
    return this.own.get(key) ?? this.below?.get(key);
  }

  set(key: string, value: V): void {
    this.own.set(key, value);
  }

  flatten(): Map<string, V> {
    return this.below ? new Map([...this.below.flatten(), ...this.own]) : this.own;
  }
}

export function layeredSlot<V>(): Collection<LayeredMap<V>> {
  return { initial: new LayeredMap(), inherit: (below) => new LayeredMap(below) };
}

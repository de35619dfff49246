import type { Bytes } from '../../text/bytes.ts';
import { decodeEntities } from './entities.ts';

/**
 * A tag's attributes. Few values are ever asked for, so they are kept as offsets into the page. If a name is repeated,
 * its first value counts.
 */
export class Attributes {
  /** The attributes' names in lower case, including repeats. */
  readonly names: string[] = [];
  /** For each name, where its value starts and ends; -1 if it has none. */
  readonly #spans: number[] = [];

  constructor(readonly html: Bytes) {}

  add(name: string, start: number, end: number): void {
    this.names.push(name);
    this.#spans.push(start, end);
  }

  has(name: string): boolean {
    return this.names.includes(name);
  }

  /** The value with entities decoded. An attribute without a value has its own name as the value. */
  get(name: string): Bytes | undefined {
    const at = this.names.indexOf(name);
    if (at < 0) return undefined;
    const start = this.#spans[2 * at] as number;
    return start < 0 ? name : decodeEntities(this.html.slice(start, this.#spans[2 * at + 1]));
  }
}

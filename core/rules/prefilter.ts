// One pass over a text finds which of many rules' literals it holds (Aho–Corasick, as a table).

import type { Bytes } from '../message/bytes.ts';
import { foldCase, otherCase } from './regex/byte-set.ts';

export class Prefilter {
  /** Bytes that no literal tells apart share a column; column 0 is those in none. */
  readonly #columns = new Uint8Array(256);
  readonly #width: number;
  /** For a row and a column, the offset of the next row; negated when some literal ends there. */
  readonly #table: Int32Array;
  readonly #owners: (readonly number[] | undefined)[] = [];
  /** The pass in which each owner was last reported. */
  readonly #reported: Float64Array;
  #pass = 0;

  /** `literals[owner]` are that owner's strings: not empty, and in folded case. */
  constructor(literals: readonly (readonly Bytes[])[]) {
    let width = 1;
    for (const byte of new Set(Buffer.from(literals.flat().join(''), 'latin1'))) {
      this.#columns[foldCase(byte)] = this.#columns[otherCase(foldCase(byte))] = width++;
    }
    this.#width = width;
    this.#reported = new Float64Array(literals.length);
    this.#table = this.#link(this.#plant(literals));
  }

  /** Builds the trie; a zero is an edge that is not there. */
  #plant(literals: readonly (readonly Bytes[])[]): Int32Array {
    const width = this.#width;
    const trie = new Int32Array(width * literals.flat().reduce((total, literal) => total + literal.length, 1));
    let size = width;
    for (const [owner, strings] of literals.entries()) {
      for (const literal of strings) {
        let row = 0;
        for (let at = 0; at < literal.length; at++) {
          const edge = row + (this.#columns[literal.charCodeAt(at)] as number);
          if (trie[edge] === 0) [trie[edge], size] = [size, size + width];
          row = trie[edge] as number;
        }
        this.#owners[row / width] = [...(this.#owners[row / width] ?? []), owner];
      }
    }
    return trie.slice(0, size);
  }

  /** Fills each missing edge from the row of the longest suffix, shallow rows first. */
  #link(table: Int32Array): Int32Array {
    const [width, owners] = [this.#width, this.#owners];
    const queue = [{ row: 0, suffix: 0 }];
    for (const { row, suffix } of queue) {
      for (let column = 0; column < width; column++) {
        const child = table[row + column] as number;
        const fallback = row === 0 ? 0 : (table[suffix + column] as number);
        if (child === 0) {
          table[row + column] = fallback;
          continue;
        }
        const inherited = owners[Math.abs(fallback) / width];
        if (inherited) owners[child / width] = [...(owners[child / width] ?? []), ...inherited];
        if (owners[child / width]) table[row + column] = -child;
        queue.push({ row: child, suffix: Math.abs(fallback) });
      }
    }
    return table;
  }

  /** The owners that have a literal in `text`, once each. */
  ownersIn(text: Bytes): number[] {
    const table = this.#table;
    const columns = this.#columns;
    const pass = ++this.#pass;
    const found: number[] = [];
    let row = 0;
    for (let at = 0; at < text.length; at++) {
      row = table[row + (columns[text.charCodeAt(at)] as number)] as number;
      if (row >= 0) continue;
      row = -row;
      for (const owner of this.#owners[row / this.#width] as number[]) {
        if (this.#reported[owner] === pass) continue;
        this.#reported[owner] = pass;
        found.push(owner);
      }
    }
    return found;
  }
}

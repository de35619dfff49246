// What a scan thread is doing, in shared memory: a thread that is stuck in a regex can send no message.

const [SCAN, BEATS, RULE, WORDS] = [0, 1, 2, 3];
const MAX_RULE_LENGTH = 128;
/** For the names of the rules that have run, each after its length. It starts afresh when it is full. */
const NAME_BYTES = 2 ** 17;

/** How often a thread that holds scans, and is free to, shows it. */
export const BEAT_MS = 50;

export class Heartbeat {
  readonly #words: Int32Array;
  readonly #names: Buffer;
  readonly #places = new Map<string, number>();
  /** At 0 stands the empty name. */
  #used = 1;

  constructor(readonly memory = new SharedArrayBuffer(WORDS * 4 + NAME_BYTES)) {
    this.#words = new Int32Array(memory, 0, WORDS);
    this.#names = Buffer.from(memory, WORDS * 4);
  }

  /** Called before every rule, so it copies a name only once. Scan 0 is none. */
  enter(scan: number, rule?: string): void {
    this.#words[RULE] = rule === undefined ? 0 : (this.#places.get(rule) ?? this.#place(rule));
    this.#words[SCAN] = scan;
  }

  #place(rule: string): number {
    if (this.#used + MAX_RULE_LENGTH >= NAME_BYTES) {
      this.#places.clear();
      this.#used = 1;
    }
    const place = this.#used;
    this.#names[place] = this.#names.write(rule, place + 1, MAX_RULE_LENGTH, 'latin1');
    this.#used += 1 + (this.#names[place] as number);
    this.#places.set(rule, place);
    return place;
  }

  /** The thread is between two pieces of work. */
  beat(): void {
    this.enter(0);
    Atomics.add(this.#words, BEATS, 1);
  }

  get beats(): number {
    return Atomics.load(this.#words, BEATS);
  }

  get scan(): number {
    return Atomics.load(this.#words, SCAN);
  }

  get rule(): string | undefined {
    const place = Atomics.load(this.#words, RULE);
    return this.#names.toString('latin1', place + 1, place + 1 + (this.#names[place] as number)) || undefined;
  }
}

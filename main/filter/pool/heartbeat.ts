// A scan thread's current scan and rule, in shared memory, since a thread that is stuck in a regex can post no message.

const [SCAN, BEATS, RULE, TICKS, WORDS] = [0, 1, 2, 3, 4];
const MAX_RULE_LENGTH = 128;
/** Room for the names of the rules that have run, each stored after its length. It is cleared when it is full. */
const NAME_BYTES = 2 ** 17;

/** How often a thread with scans in progress shows that its event loop is still turning. */
export const BEAT_MS = 50;
/** How often the pool looks at a thread with scans in progress. */
export const WATCH_MS = 100;

export class Heartbeat {
  readonly #words: Int32Array;
  readonly #names: Buffer;
  readonly #places = new Map<string, number>();
  /** Offset 0 holds the empty name, which means "no rule". */
  #used = 1;

  constructor(readonly memory = new SharedArrayBuffer(WORDS * 4 + NAME_BYTES)) {
    this.#words = new Int32Array(memory, 0, WORDS);
    this.#names = Buffer.from(memory, WORDS * 4);
  }

  /**
   * Notes which scan and rule are running; scan 0 means none. It is called before every rule, so each name is copied
   * only once.
   */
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

  /** Shows that the thread is alive, and between two pieces of work. */
  beat(): void {
    this.enter(0);
    Atomics.add(this.#words, BEATS, 1);
  }

  /** The pool calls this each time it looks. */
  tick(): void {
    Atomics.add(this.#words, TICKS, 1);
  }

  /** A clock that a scan can afford to read before every rule, and that stands still while a laptop sleeps. */
  get ticks(): number {
    return this.#words[TICKS] as number;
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

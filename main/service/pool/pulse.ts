// What a scan thread is doing, in shared memory: a thread that is stuck in a regex can send no message.

const [SCAN, BEATS, RULE_LENGTH, WORDS] = [0, 1, 2, 3];
const MAX_RULE_LENGTH = 128;

/** How often a thread that holds scans, and is free to, shows it. */
export const BEAT_MS = 50;

export class Pulse {
  readonly #words: Int32Array;
  readonly #rule: Uint8Array;

  constructor(readonly memory = new SharedArrayBuffer(WORDS * 4 + MAX_RULE_LENGTH)) {
    this.#words = new Int32Array(memory, 0, WORDS);
    this.#rule = new Uint8Array(memory, WORDS * 4);
  }

  /** Called before every rule, so it allocates nothing. Scan 0 is none. */
  enter(scan: number, rule = ''): void {
    const length = Math.min(rule.length, MAX_RULE_LENGTH);
    for (let index = 0; index < length; index++) this.#rule[index] = rule.charCodeAt(index);
    this.#words[RULE_LENGTH] = length;
    this.#words[SCAN] = scan;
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
    return String.fromCharCode(...this.#rule.subarray(0, Atomics.load(this.#words, RULE_LENGTH))) || undefined;
  }
}

// Tracks the messages at the end of the inbox that the server has announced and the client has not yet been told of.
// New mail always comes last, so the sequence numbers that the client knows are the server's own, and need no mapping.

export class HiddenMail {
  /** When the oldest hidden message must be shown, filtered or not. */
  deadline = 0;
  /** Counts the messages that have been hidden so far. */
  arrivals = 0;
  #known: number;
  #actual: number;
  #recent: number | undefined;

  constructor(
    count: number,
    readonly waitMs: () => number,
  ) {
    [this.#known, this.#actual] = [count, count];
  }

  get hiding(): boolean {
    return this.#actual > this.#known;
  }

  hides(number: number): boolean {
    return number > this.#known;
  }

  /** Takes note of `* number NAME`. True if the client may see that response. */
  passes(number: number, name: string): boolean {
    if (name === 'EXISTS') {
      if (!this.hiding) this.deadline = performance.now() + this.waitMs();
      this.arrivals += Math.max(0, number - this.#actual);
      this.#actual = number;
      this.#known = Math.min(this.#known, number);
      return !this.hiding;
    }
    if (name === 'RECENT') {
      this.#recent = this.hiding ? number : undefined;
      return !this.hiding;
    }
    if (name !== 'EXPUNGE') return !this.hides(number);
    const known = !this.hides(number);
    this.#actual--;
    if (known) this.#known--;
    else if (this.#recent) this.#recent--;
    return known;
  }

  /** Ends the hiding, and gives the responses that tell the client of the new messages. */
  reveal(): string[] {
    if (!this.hiding) return [];
    const recent = this.#recent === undefined ? [] : [`* ${Math.min(this.#recent, this.#actual)} RECENT`];
    [this.#known, this.#recent] = [this.#actual, undefined];
    return [`* ${this.#actual} EXISTS`, ...recent];
  }
}

// Charges one message's bytes against max_mail_in_transit, a limit that all listeners of the process have in common.

/** Each connection may hold this much without charge, so that a few large messages cannot hold up ordinary mail. */
const FREE_BYTES = 2 ** 18;

let inTransit = 0;

export class MemoryBudget {
  #charged = 0;

  constructor(readonly budget: number) {}

  /**
   * False if there is no room for a message of `size` bytes.
   * The only one in transit always fits, or it could never be sent.
   */
  growTo(size: number): boolean {
    const due = size - FREE_BYTES - this.#charged;
    if (due <= 0) return true;
    if (inTransit + due > this.budget && inTransit > this.#charged) return false;
    inTransit += due;
    this.#charged += due;
    return true;
  }

  release(): void {
    inTransit -= this.#charged;
    this.#charged = 0;
  }
}

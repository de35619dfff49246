// One message's part of max_mail_in_transit, which all of the process's listeners share.

/** Each connection may hold this much beside the budget, so that a few large messages cannot hold up ordinary mail. */
const FREE_BYTES = 2 ** 18;

let inTransit = 0;

export class MemoryBudget {
  #charged = 0;

  constructor(readonly budget: number) {}

  /** False if there is no room for a message of `size` bytes. One on its own always fits, or it could never be sent. */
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

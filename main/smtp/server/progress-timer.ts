// A client that is never silent, and never gets anywhere, would hold its connection for ever.

/** In each period. By default that is about 27 bytes a second. */
const LEAST_BYTES = 16 * 1024;

export class ProgressTimer {
  readonly #timer: NodeJS.Timeout;
  #bytes = 0;

  /** `isOurTurn` says whether the client is waiting for an answer. */
  constructor(periodMs: number, isOurTurn: () => boolean, onTooSlow: () => void) {
    this.#timer = setTimeout(() => (isOurTurn() ? this.advanced() : onTooSlow()), periodMs).unref();
  }

  advanced(): void {
    this.#bytes = 0;
    this.#timer.refresh();
  }

  /** Of a message that is being kept. */
  received(bytes: number): void {
    this.#bytes += bytes;
    if (this.#bytes >= LEAST_BYTES) this.advanced();
  }

  stop(): void {
    clearTimeout(this.#timer);
  }
}

/** Lets one task wait for a condition that others bring about. They ring; it looks again. */
export class Condition {
  #wake: (() => void) | undefined;

  signal(): void {
    this.#wake?.();
  }

  /** Also ends after `timeoutMs`. */
  async until(condition: () => boolean, timeoutMs?: number): Promise<void> {
    if (condition()) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#wake = () => condition() && resolve();
      if (timeoutMs !== undefined) timer = setTimeout(resolve, timeoutMs);
    });
    this.#wake = undefined;
    clearTimeout(timer);
  }
}

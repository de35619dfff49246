/** Lets one task wait for a condition that others bring about. They call `signal` to have it checked again. */
export class Condition {
  #wake: (() => void) | undefined;

  signal(): void {
    this.#wake?.();
  }

  /** Resolves once the condition holds, or after `timeoutMs` even if it does not. */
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

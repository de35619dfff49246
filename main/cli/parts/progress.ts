// A progress bar on standard error. It shows only on a terminal, and only once the work has proved to be long.

const QUIET_MS = 500;
const REDRAW_MS = 100;
const WIDTH = 24;

export class Progress {
  readonly #started = performance.now();
  #drawnAt = 0;
  #visible = false;

  constructor(readonly stream: NodeJS.WriteStream = process.stderr) {}

  /** `share` runs from 0 to 1. */
  update(share: number, label: string): void {
    const now = performance.now();
    const elapsed = now - this.#started;
    if (!this.stream.isTTY || elapsed < QUIET_MS || now - this.#drawnAt < REDRAW_MS) return;
    const filled = Math.round(WIDTH * Math.min(1, share));
    const left = share > 0 ? `, ${Math.ceil((elapsed * (1 - share)) / share / 1000)}s left` : '';
    const line = `${'█'.repeat(filled)}${'░'.repeat(WIDTH - filled)} ${Math.floor(100 * share)}%  ${label}${left}`;
    this.stream.write(`\r${line.slice(0, (this.stream.columns || 80) - 1)}\x1b[K`);
    [this.#drawnAt, this.#visible] = [now, true];
  }

  /** Erases the bar. Call this before other output, and at the end. */
  clear(): void {
    if (this.#visible) this.stream.write('\r\x1b[K');
    this.#visible = false;
  }
}

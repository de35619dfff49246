import { setTimeout as sleep } from 'node:timers/promises';

/** Waits for `check` to give something truthy, and returns it. */
export async function until<T>(check: () => T | Promise<T>, what = String(check), timeoutMs = 45_000) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const value = await check();
    if (value) return value;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}`);
    await sleep(20);
  }
}

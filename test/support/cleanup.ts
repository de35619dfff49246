// Whatever a test file starts is stopped when the file is done, even if a test failed half-way.

import { afterAll } from 'vitest';

const stops: (() => unknown)[] = [];

export function stopAtEnd(stop: () => unknown): void {
  stops.push(stop);
}

afterAll(async () => {
  // Newest first, so that a server stops before its folder goes.
  for (const stop of stops.splice(0).reverse()) await stop();
});

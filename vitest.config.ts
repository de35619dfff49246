import { defineConfig } from 'vitest/config';

const limits = { testTimeout: 60_000, hookTimeout: 120_000, setupFiles: ['test/support/seed.ts'] };

export default defineConfig({
  test: {
    // Most of the time goes in waiting for servers.
    maxWorkers: 3,
    projects: [
      { test: { ...limits, name: 'main', include: ['test/**/*.test.ts'], exclude: ['test/interop/**'] } },
      { test: { ...limits, name: 'interop', include: ['test/interop/**/*.test.ts'] } },
    ],
  },
});

// npx vitest run --config test/promises/vitest.config.ts
import { defineConfig } from 'vitest/config';

export default defineConfig({ test: { include: ['test/promises/make-home.ts'], testTimeout: 300_000 } });

import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { include: ['testing/release/*.test.ts'], testTimeout: 300_000, maxConcurrency: 2 },
});

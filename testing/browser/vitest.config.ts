import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { include: ['testing/browser/*.test.ts'], testTimeout: 300_000, hookTimeout: 60_000 },
});

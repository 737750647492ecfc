import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['testing/engines/*.test.ts'],
    fileParallelism: false,
    testTimeout: 400_000,
  },
});

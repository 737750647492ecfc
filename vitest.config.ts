import { defineConfig } from 'vitest/config';

export default defineConfig({
  // Tests import the packages' sources, so that they need no build between edits.
  ssr: { resolve: { conditions: ['@ranktrain/source'] } },
  test: {
    include: ['{packages,plugins,apps}/*/src/**/*.test.ts', '{validation,bench}/src/**/*.test.ts'],
    setupFiles: ['testing/src/setup.ts'],
    testTimeout: 120_000,
    // The default leaves one core idle, which is half of a small machine.
    maxWorkers: '100%',
    coverage: { exclude: ['**/*.generated.ts'], reporter: ['json-summary', 'html'] },
  },
});

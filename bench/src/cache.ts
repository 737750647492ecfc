import { fileURLToPath } from 'node:url';

/** The folder for what takes minutes to make and seldom changes: rivals' errors, and builds of earlier commits. */
export const cache =
  process.env.RANKTRAIN_BENCH_CACHE ?? fileURLToPath(new URL('../.cache', import.meta.url));

import type { Finding } from '../finding.js';
import { isolated } from '../measure.js';
import { solveSquare, timeFinding } from './boundary-control.js';

/** The paper's finest mesh, apart from the rest because it needs several gigabytes. */
export function* run(): Iterable<Finding> {
  const result = isolated(new URL('boundary-control.ts', import.meta.url).href, solveSquare, 8);
  yield timeFinding(8, result);
  yield { name: 'Level 8: peak memory', value: result.megabytes, unit: 'MB', most: 16000 };
}

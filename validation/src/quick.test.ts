import { describe, expect, it } from 'vitest';
import { methods, problemsOf, solveProblem } from './problem.js';

describe.each(methods)('%s', async (method) => {
  for (const problem of (await problemsOf(method)).filter(({ tier }) => tier === 'quick')) {
    it(problem.name, async () => {
      const rows = await solveProblem(problem);
      expect(rows.filter(({ pass }) => pass)).not.toHaveLength(0);
      expect(rows.filter(({ pass }) => pass === false)).toEqual([]);
    });
  }
});

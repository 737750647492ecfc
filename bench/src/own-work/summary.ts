import { buildSurrogate, summarize } from '@ranktrain/cross/surrogate';
import { timed } from '../measure.js';

/** The summary alone of the study in `manyOutputs`. The error is the largest of a mean, in deviations. */
export function summaryOf(count: number): { seconds: number; error: number } {
  const law = { distribution: 'uniform', min: 1, max: 2 } as const;
  const outputs = Array.from({ length: count }, (_, j) => j);
  const { surrogate } = buildSurrogate({
    inputs: { a: law, b: law, c: law },
    model: ({ a, b, c }) =>
      Object.fromEntries(
        outputs.map((j) => [`y${j}`, a + (j / count) * b * c + Math.sin(j) * c ** 2]),
      ),
  });
  const { value, seconds } = timed(() => summarize(surrogate), 1);
  const [mean, meanSquare] = [3 / 2, 7 / 3];
  const errors = value.map((summary, j) => {
    const exact = mean + (j / count) * mean ** 2 + Math.sin(j) * meanSquare;
    return Math.abs(summary.mean - exact) / summary.sd;
  });
  return { seconds, error: Math.max(...errors) };
}

import { readdirSync } from 'node:fs';
import type { Figure } from './figures.js';

/** An acceptance problem, solved through the public API. */
export interface Problem {
  readonly name: string;
  /** Where the reference values come from. */
  readonly source: string;
  /** A quick problem also runs in `npm test`; a benchmark only with `--full`. */
  readonly tier?: 'quick' | 'benchmark';
  readonly run: () => Figure[] | Promise<Figure[]>;
}

/** One row of the output. */
export interface Row extends Figure {
  readonly case: string;
  readonly source: string;
  /** For the whole problem. */
  readonly seconds: number;
}

/** Each method is a folder, whose `index.ts` exports its `problems`. */
export const methods: string[] = readdirSync(new URL('methods', import.meta.url)).sort();

export async function problemsOf(method: string): Promise<Problem[]> {
  return ((await import(`./methods/${method}/index.ts`)) as { problems: Problem[] }).problems;
}

/** Solves a problem. If it throws, that is a failed row, and the other problems still run. */
export async function solveProblem({ name, source, run }: Problem): Promise<Row[]> {
  const start = performance.now();
  let figures: Figure[];
  try {
    figures = await run();
  } catch (error) {
    figures = [
      { quantity: String(error), computed: NaN, expected: NaN, tolerance: null, pass: false },
    ];
  }
  const seconds = Math.round(performance.now() - start) / 1000;
  return figures.map(({ pass, ...figure }) => ({ case: name, ...figure, source, pass, seconds }));
}

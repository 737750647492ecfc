// What the playground computes. None of it knows of the page, so tests run the same in Node.
import { type LayerSolution, solveLayers, valueAt } from '@ranktrain/qtt/singular-perturbation';
import { importanceSample, layeredTransport, type Target } from '@ranktrain/sampling';
import { compile } from '@ranktrain/study/internal';
import { complete } from './study/completion.js';
import { check, draft, study } from './study/jobs.js';
import type { Steering, Verdict } from './verdict.js';

export interface Layered extends Verdict {
  /** Pairs of a distance from the right end and the value there. */
  readonly curve: [number, number][];
}

/** Zooming asks again for the same problem. */
let solved: { key: string; solution: LayerSolution } | undefined;

function layer({ delta, c, f, zoom }: Record<string, string>): Layered {
  const key = JSON.stringify([delta, c, f]);
  if (solved?.key !== key) {
    const [reaction, load] = [c, f].map((text) => {
      const formula = compile(text, ['x']);
      return (x: number) => formula({ x });
    });
    const problem = { delta: Number(delta), c: reaction, f: load, right: 1 };
    solved = { key, solution: solveLayers(problem, { bits: 50, tolerance: 1e-11 }) };
  }
  const { solution } = solved;
  const distances = Array.from({ length: 257 }, (_, k) => (k / 256) * 2 ** -Number(zoom));
  return {
    status: solution.status,
    warnings: solution.warnings,
    summary: `2⁵⁰ values in ${solution.parameters} numbers; the integral is ${solution.integral.toFixed(8)}`,
    curve: distances.map((fromRight) => [fromRight, valueAt(solution, { fromRight })]),
  };
}

export interface Sampled extends Verdict {
  readonly points: Float64Array;
}

const sampleCount = 2000;

function density({ formula }: Record<string, string>, { onProgress }: Steering): Sampled {
  const logDensity = compile(formula, ['x', 'y']);
  const side = [-5, 5] as const;
  const target: Target = { variables: [side, side], logDensity: ([x, y]) => logDensity({ x, y }) };
  const built = layeredTransport(target, { onProgress, maxEvaluations: 1e6 });
  const samples = importanceSample(built.map, target, sampleCount);
  const worth = `${sampleCount} samples are worth ${Math.round(samples.effectiveSampleSize)} exact ones`;
  return {
    status: built.status === 'converged' ? samples.status : built.status,
    warnings: [...built.warnings, ...samples.warnings],
    summary: `${worth}; the logarithm of the integral is ${samples.logEvidence.value.toFixed(3)}`,
    points: samples.points,
  };
}

export const jobs = { study, check, draft, complete, layer, density };

export type JobName = keyof typeof jobs;
export type ArgumentOf<Name extends JobName> = Parameters<(typeof jobs)[Name]>[0];
export type ResultOf<Name extends JobName> = Awaited<ReturnType<(typeof jobs)[Name]>>;

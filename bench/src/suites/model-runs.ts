import { mkdirSync, writeFileSync } from 'node:fs';
import { buildSurrogate, outputFunction, type SurrogateProblem } from '@ranktrain/cross/surrogate';
import { sobolIndices } from '@ranktrain/tt/functional';
import { referenceModels } from '@ranktrain/validation/uncertainty-study';
import { referenceProblems, wideSet } from '../costly/models.js';
import { type Curve, runsPlot } from '../costly/plot.js';
import { trueErrorOf } from '../costly/truth.js';
import { brief, type Finding } from '../finding.js';
import { geometricMean, median, seeds } from '../statistics.js';

/** Runs that OpenTURNS' sparse chaos needed for an index error of 1e-5: medians of three seeds, with no check runs. */
const sparseChaos: Record<string, number> = { ishigami: 140, borehole: 1600, circuit: 400 };

/** Whole studies at each tolerance, as medians over three seeds of their runs and of their worst index error. */
function curveOf(name: string): Curve {
  const known = Object.values(referenceModels[name].inputs);
  const points = [1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5].map((tolerance) => {
    const studies = seeds(3).map((seed) => {
      const { surrogate, evaluations } = buildSurrogate(referenceProblems[name], {
        tolerance,
        seed,
      });
      const found = sobolIndices(outputFunction(surrogate));
      const errors = known.flatMap(([, , first, total], k) => [
        (found?.first[k] ?? NaN) - first,
        (found?.total[k] ?? NaN) - total,
      ]);
      return { runs: evaluations, error: Math.max(...errors.map(Math.abs)) };
    });
    return {
      tolerance,
      runs: median(studies.map(({ runs }) => runs)),
      error: median(studies.map(({ error }) => error)),
    };
  });
  return { name, points, rival: sparseChaos[name] };
}

function* fewestRuns(): Iterable<Finding> {
  const curves = Object.keys(sparseChaos).map(curveOf);
  const ratios = [];
  for (const { name, points, rival } of curves) {
    const best = points.find(({ error }) => error <= 1e-5);
    ratios.push((best?.runs ?? Infinity) / rival);
    const detail =
      best &&
      `at tolerance ${brief(best.tolerance)}, with index error ${brief(best.error)}; sparse chaos needs ${rival}`;
    yield {
      name: `Runs for indices within 1e-5: ${name}`,
      value: best?.runs ?? Infinity,
      unit: 'runs',
      detail,
    };
  }
  const plot = 'ranktrain-out/model-runs.svg';
  mkdirSync('ranktrain-out', { recursive: true });
  writeFileSync(plot, runsPlot(curves));
  yield {
    name: 'Their geometric mean, over that of sparse chaos',
    value: geometricMean(ratios),
    unit: '×',
    detail: `plotted in ${plot}`,
  };
}

/** Ten studies of one model, each with its true error. Half have a tolerance, and half a budget that cuts them short. */
function studiesOf(
  problem: SurrogateProblem,
): { ratio: number; runs?: number; falsely: boolean }[] {
  const trueError = trueErrorOf(problem);
  return seeds(10).map((seed) => {
    const [tolerance, maxEvaluations] = seed % 2 === 1 ? [1e-3, 10_000] : [1e-6, 50 + 5 * seed];
    const { surrogate, error, status, evaluations } = buildSurrogate(problem, {
      tolerance,
      maxEvaluations,
      seed,
    });
    const truth = trueError(surrogate);
    return {
      ratio: truth / error,
      runs: seed % 2 === 1 ? evaluations : undefined,
      falsely: status === 'converged' && truth > tolerance,
    };
  });
}

function* honesty(): Iterable<Finding> {
  const byModel = Object.entries(wideSet).map(([name, problem]) => ({
    name,
    studies: studiesOf(problem),
  }));
  const all = byModel.flatMap(({ studies }) => studies);
  const ratios = all.map(({ ratio }) => ratio);
  yield {
    name: 'Studies whose true error is within 3× the reported',
    value: (100 * ratios.filter((ratio) => ratio <= 3 && ratio >= 1 / 3).length) / all.length,
    unit: '%',
    detail: `of ${all.length}, either way; ${ratios.filter((ratio) => ratio > 3).length} understate it; true over reported runs from ${brief(Math.min(...ratios))} to ${brief(Math.max(...ratios))}, with median ${brief(median(ratios))}`,
  };
  yield {
    name: 'Studies called converged above their tolerance',
    value: all.filter(({ falsely }) => falsely).length,
    unit: 'studies',
    detail: `median runs at 1e-3: ${byModel.map(({ name, studies }) => `${name} ${median(studies.flatMap(({ runs }) => runs ?? []))}`).join(', ')}`,
  };
}

/** How few runs a study needs, and whether its error can be believed. */
export function* run(only: string[]): Iterable<Finding> {
  for (const [part, measure] of Object.entries({ indices: fewestRuns, errors: honesty }))
    if (only.length === 0 || only.includes(part)) yield* measure();
}

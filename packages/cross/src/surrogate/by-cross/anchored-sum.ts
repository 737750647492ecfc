// A sum of functions of one input each is fixed by one fibre for each input: the anchored ANOVA of
// first order. A cross would spend several times the runs on finding that its rank is 2.
import { statusOf } from '@ranktrain/blackbox';
import type { Steps } from '@ranktrain/blackbox/internal';
import { createRandom, type RealArray } from '@ranktrain/core';
import { allocate, maxAbs } from '@ranktrain/core/ndarray';
import { take } from '@ranktrain/linalg/ndarray';
import { orthogonalize, round } from '@ranktrain/tt';
import { assemble } from '@ranktrain/tt/internal';
import { type BuildOutcome, undiagnosed } from '../diagnosis.js';
import type { Experiment } from '../experiment.js';
import { askImputing } from '../failures/imputation.js';
import type { Surrogate } from '../surrogate.js';
import { leastSeen, type ModelSelection } from '../validation/selection.js';
import { Grid } from './grid.js';
import type { Fibre } from './resolution.js';

/** Each test splits the inputs at random, and so parts a given pair with probability ½. A miss costs only a check. */
const mostTests = 4;

/** The rank is one more than the outputs, until it is rounded. */
const mostOutputs = 16;

/** The most nodes for one input in each round. */
const nodeCaps = [4, 7, 11, 24];

/** The share of the target that the fibres may use. */
const fibreShare = 0.5;

/** A round that leaves more than this share of the error shows that the rest lies in no fibre. */
const leastProgress = 0.5;

/** The runs that the first round takes, with its checks. */
export const runsForSum = (inputs: number): number => nodeCaps[0] * inputs + 2 * leastSeen;

/** Whether the model's mixed differences vanish, to the tolerance. It stops at the first that does not, after two runs. */
export function* seemsAdditive({
  experiment,
  validation,
}: ModelSelection): Steps<Float64Array, boolean> {
  const { run, scales } = experiment;
  const { points, values } = validation.samples[0];
  const [count, m] = values.shape;
  if (count < 2 * mostTests || m > mostOutputs) return false;
  const random = createRandom(run.seed, 'splits');
  try {
    for (let p = 0; p < 2 * mostTests; p += 2) {
      const [a, b] = [p, p + 1].map((row) => take(points, 0, [row]).data);
      for (let k = 0; k < a.length; k++) if (random.uniform() < 0.5) [a[k], b[k]] = [b[k], a[k]];
      const { data: mixed } = yield* experiment.attempt(Float64Array.of(...a, ...b));
      const { data: own } = take(values, 0, [p, p + 1]);
      const differences = scales.map(
        (scale, j) => scale && (own[j] + own[m + j] - mixed[j] - mixed[m + j]) / scale,
      );
      if (mixed.some(Number.isNaN) || maxAbs(differences) > run.tolerance) return false;
    }
    return true;
  } catch (thrown) {
    statusOf(thrown);
    return false;
  }
}

/** The value at the anchor plus each fibre's departure from it, as a train. */
function sumOf(experiment: Experiment, fibres: readonly Fibre[], centre: RealArray): Surrogate {
  const m = centre.data.length;
  // Index m has not yet met its term, and index j has met that of output j.
  const cores = fibres.map(({ basis: { size: n }, coefficients, one }, k) => {
    const core = allocate([m + 1, n, m + 1]);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= m; j++) core.data[(j * n + i) * (m + 1) + j] = one[i];
      for (let j = 0; j < m; j++)
        core.data[(m * n + i) * (m + 1) + j] =
          coefficients.data[i * m + j] - one[i] * centre.data[j];
    }
    return k === 0 ? take(core, 0, [m]) : core;
  });
  const last = allocate([m + 1, m, 1]);
  for (let j = 0; j < m; j++) [last.data[j * m + j], last.data[m * m + j]] = [1, centre.data[j]];
  const { maxRank } = experiment.run;
  const { train } = round(assemble([...cores, last]), { tolerance: 1e-14, maxRank });
  return experiment.surrogate({
    bases: fibres.map(({ basis }) => basis),
    coefficients: orthogonalize(train),
    scales: experiment.scales,
  });
}

/** Builds sums on ever finer fibres until one passes. It has stalled if the model is no sum after all. */
export function* buildBySum(selection: ModelSelection): Steps<Float64Array, BuildOutcome> {
  const { experiment, validation } = selection;
  const { run, target } = experiment;
  const valuesAt = (points: Float64Array): Steps<Float64Array, RealArray> =>
    askImputing(selection, points, leastSeen);
  const grid = new Grid(experiment, valuesAt);
  const point = take(validation.samples[0].points, 0, [0]).data;
  try {
    yield* selection.drain();
    for (const cap of nodeCaps) {
      yield* grid.refine([{ point, weight: 1 }], fibreShare * target, cap);
      const fibres = yield* grid.fibresThrough(point);
      const centre = experiment.standardize(yield* valuesAt(point));
      yield* selection.validate(sumOf(experiment, fibres, centre));
      if (yield* selection.accepts(target)) return { ...undiagnosed, status: 'converged' };
      const status = run.exhaustion();
      if (status) return { ...undiagnosed, status };
      if (run.stagnant(1, leastProgress)) break;
    }
    return { ...undiagnosed, status: 'stalled' };
  } catch (thrown) {
    return { ...undiagnosed, status: statusOf(thrown) };
  }
}

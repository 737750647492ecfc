// Alternating least squares in the CP format: the sweeps, and the growth of the rank around them.
import type { Controls, Outcome, Random, RealArray, Status } from '@ranktrain/core';
import { createRandom } from '@ranktrain/core';
import { checkOptions, Run } from '@ranktrain/core/authoring';
import { allocate, copy, maxAbs, view } from '@ranktrain/core/ndarray';
import { backend, times } from '@ranktrain/linalg/internal';
import { addScaled, concatenate, scaleAxis, transpose } from '@ranktrain/linalg/ndarray';
import { sweepControls } from '../sweep/alternate.js';
import { cpFromFactors, type CpTensor, unitColumns, weightedFactors } from './tensor.js';

/** Sweeps at one rank end after so many, or at a smaller gain: a further term does more. */
const whileGrowing = { sweeps: 60, gain: 2e-3 };

/** The same where no term may be added, and sweeps are all that is left. */
const atLastRank = { sweeps: 300, gain: 1e-5 };

/** Past the tolerance, sweeps go on only while they gain this share. */
const gainPastTolerance = 0.05;

/** A term that leaves this share of the objective has brought next to nothing. */
const stagnationRatio = 0.96;

/** The first extrapolation, as a share of a sweep's change: the middle of its range. */
const firstExtrapolation = 0.5;

/** The least, from which it can still recover. */
const leastExtrapolation = 0.1;

/** It grows slowly after a success. */
const extrapolationGrowth = 1.15;

/** It shrinks faster after a failure, which wastes a measurement. */
const extrapolationDecay = 1.5;

/** One iteration is one sweep over the modes. By default `tolerance` is 1e-6, `maxRank` 32 and `maxIterations` 10,000. */
export interface CpOptions extends Omit<Controls, 'maxEvaluations'> {
  /** A first guess, to which terms are added. @defaultValue one random term */
  readonly start?: CpTensor;
}

/** A CP tensor, with how it was reached. */
export interface CpResult extends Outcome {
  /** The result, which is the best so far if the status is not `'converged'`. */
  readonly cp: CpTensor;
}

/** How far factors are from solving a problem. */
export interface Misfit {
  /** What the updates lower. */
  readonly objective: number;
  /** The relative error. */
  readonly error: number;
}

/** A problem that is quadratic in each factor. Factors are never changed, so it may remember them. */
export interface Alternation {
  /** The best factor k, given the others. */
  readonly update: (factors: RealArray[], k: number) => RealArray;
  readonly measure: (factors: RealArray[]) => Misfit;
  /** Factor k of a term to add. */
  readonly guess: (factors: RealArray[], k: number, random: Random) => RealArray;
}

/** Terms in a row that may bring next to nothing. */
const idleTerms = 4;

/** A factor of random numbers. */
export function randomColumn(n: number, random: Random): RealArray {
  const column = allocate([n, 1]);
  for (let i = 0; i < n; i++) column.data[i] = random.normal();
  return column;
}

/**
 * The u of Mu = b for a semidefinite M. Nearly parallel terms make M singular, so a ridge, as small
 * as Cholesky's method allows, draws u towards `near`.
 */
export function solveNormal(M: RealArray, b: RealArray, near: RealArray): RealArray {
  const [n] = M.shape;
  const [residual, floor] = [addScaled(b, -1, times(M, near)), 1e-30 * maxAbs(M.data) || 1];
  for (let ridge = 1e-14; ridge < 10; ridge *= 100) {
    const A = copy(M);
    for (let at = 0; at < n * n; at += n + 1) A.data[at] += ridge * A.data[at] + floor;
    const L = backend().cholesky(A);
    if (typeof L === 'number') continue;
    const half = backend().solveTriangular(L, residual, { lower: true });
    return addScaled(
      near,
      1,
      view(backend().solveTriangular(transpose(L), half, { lower: false }), near.shape),
    );
  }
  return near;
}

/** Updates every factor in turn. The weights travel with the update, and end in the last factor. */
function sweep(problem: Alternation, given: RealArray[]): RealArray[] {
  const factors = [...given];
  for (let k = 0, from = factors.length - 1; k < factors.length; from = k++) {
    const [unit, weights] = unitColumns(factors[from]);
    factors[from] = unit;
    factors[k] = scaleAxis(factors[k], 1, weights);
    factors[k] = problem.update(factors, k);
  }
  return factors;
}

type Iterate = Misfit & { readonly factors: RealArray[] };

/** Sweeps at one rank. Each is followed by an extrapolation along its change, which carries it across swamps. */
function sweepAtFixedRank(problem: Alternation, start: RealArray[], run: Run): Iterate {
  const measured = (factors: RealArray[]): Iterate => ({ factors, ...problem.measure(factors) });
  const rank = start[0].shape[1];
  let [current, extrapolation] = [measured(start), firstExtrapolation];
  let earlier: RealArray[] | undefined;
  for (let sweeps = 1; !run.exhaustion(); sweeps++) {
    const [before, swept] = [current, measured(sweep(problem, current.factors))];
    current = swept;
    if (earlier) {
      const from = earlier;
      const trial = measured(
        swept.factors.map((U, k) => addScaled(U, extrapolation, addScaled(U, -1, from[k]))),
      );
      if (trial.objective < swept.objective) {
        current = trial;
        extrapolation = Math.min(1, extrapolationGrowth * extrapolation);
      } else extrapolation = Math.max(leastExtrapolation, extrapolation / extrapolationDecay);
    }
    earlier = swept.factors;
    run.record({ error: current.error, rank });
    const met = current.error <= run.tolerance;
    const limit = rank >= run.maxRank && !met ? atLastRank : whileGrowing;
    const gain = 1 - Math.sqrt(current.objective / before.objective);
    if (sweeps >= limit.sweeps || (sweeps > 2 && !(gain > (met ? gainPastTolerance : limit.gain))))
      break;
  }
  return current;
}

/** Adds one term at a time, and refits all of them, until the tolerance is met. */
export function growTerms(
  problem: Alternation,
  start: RealArray[],
  run: Run,
  random: Random,
): { cp: CpTensor; status: Status; error: number } {
  let best: Iterate | undefined;
  for (let [factors, idle] = [start, 0]; ;) {
    const found = sweepAtFixedRank(problem, factors, run);
    idle = best && !(found.objective < stagnationRatio * best.objective) ? idle + 1 : 0;
    if (!best || found.objective < best.objective || found.error <= run.tolerance) best = found;
    let status = best.error <= run.tolerance ? 'converged' : run.exhaustion();
    if (idle >= idleTerms) status ??= 'stalled';
    if (factors[0].shape[1] >= run.maxRank) status ??= 'max-rank';
    if (status) return { cp: cpFromFactors(best.factors), status, error: best.error };
    const last = factors.length - 1;
    factors = found.factors.map((U, k) => {
      const [column] = unitColumns(problem.guess(found.factors, k, random));
      return concatenate([U, scaleAxis(column, 1, [Number(k < last)])], 1);
    });
  }
}

/** Solves a problem of the given shape under a user's options. */
export function alternateTerms(
  problem: Omit<Alternation, 'guess'>,
  shape: readonly number[],
  options: CpOptions,
): CpResult {
  checkOptions(options, [...sweepControls, 'start']);
  const run = new Run(options, { tolerance: 1e-6, maxRank: 32, maxIterations: 10_000 });
  const random = createRandom(run.seed, 'terms');
  const guess: Alternation['guess'] = (_, k) => randomColumn(shape[k], random);
  const start = options.start
    ? weightedFactors('start', options.start, shape)
    : shape.map((n, k) => scaleAxis(randomColumn(n, random), 1, [Number(k < shape.length - 1)]));
  const { cp, status, error } = growTerms({ ...problem, guess }, start, run, random);
  if (status === 'max-rank') run.warn('maxRank kept the error above the tolerance.');
  if (status === 'stalled')
    run.warn('Further terms brought no gain; try another seed, or a train.');
  return { cp, ...run.finish(status, error) };
}

// ALS-cross: Galerkin projection on the cores before, and collocation at pivots of those after.
import { type Basis, createBasis } from '@ranktrain/bases';
import { statusOf } from '@ranktrain/blackbox';
import {
  createRandom,
  type Outcome,
  type Random,
  type RealArray,
  type Status,
} from '@ranktrain/core';
import { type Run, within } from '@ranktrain/core/authoring';
import { sharedControls } from '@ranktrain/core/internal';
import { allocate, norm2, view } from '@ranktrain/core/ndarray';
import { cross } from '@ranktrain/cross';
import { packIndices, pivotsOf } from '@ranktrain/cross/internal';
import type { Svd } from '@ranktrain/linalg';
import { backend, chainAtIndices } from '@ranktrain/linalg/internal';
import {
  addScaled,
  concatenate,
  identity,
  permuteAxes,
  range,
  scaleAxis,
  transpose,
} from '@ranktrain/linalg/ndarray';
import { ones, type RealTrain, round } from '@ranktrain/tt';
import { interpolate } from '@ranktrain/tt/functional';
import {
  absorbRight,
  assemble,
  leftUnfolding,
  maxRankOf,
  mirror,
  rankWithin,
  sumOfCores,
} from '@ranktrain/tt/internal';
import { coefficientsOf, drawnIndices, shares } from '../single-train/grid.js';
import { evaluateExtended, type ExtendedTrain } from '../extended.js';
import { axisOf, type AxisSpec, exactly, shared } from '../maps/axis.js';
import { checkpoint } from '../steering.js';
import {
  type ParametricSystem,
  reduceParameter,
  reduceSpace,
  solveAt,
  solveReduced,
} from './system.js';

/** Its `error` is the root mean square under the parameters' laws, over the solution's, from fresh solves. */
export interface AlsCrossResult extends Outcome {
  /** u(y). */
  readonly solution: ExtendedTrain;
  /** Deterministic solves, checks included. */
  readonly evaluations: number;
}

/** Fresh solves that measure each iterate. They then join the spatial basis. */
const checks = 12;

/** So few solves measure the error only roughly, so it must be within this share of the tolerance. */
const safety = 0.8;
/** Sweeps without progress before giving up, as each costs full solves. */
const patience = 2;
/** An error must fall to this share of the best for a sweep to count as progress. */
const progress = 0.8;

/** Orthonormal columns that span those of `block` to within a share `tolerance` of its norm. */
function rangeOf(block: RealArray, tolerance: number, maxRank: number): RealArray {
  const keep = (values: Float64Array): number =>
    Math.min(maxRank, rankWithin(values, tolerance * norm2(values)));
  return (backend().svd(block, { left: true, right: false, keep }) as Svd<'float64'>).U;
}

/** The coefficient on the grid, with one more entry that is 1, as a train whose first mode is space. */
function coefficientTrain(system: ParametricSystem, bases: readonly Basis[], run: Run): RealTrain {
  const y = new Float64Array(bases.length);
  const entry = (index: Int32Array): number => {
    for (let k = 0; k < y.length; k++) y[k] = bases[k].nodes[index[k + 1]];
    run.pulse();
    return system.coefficient(index[0], y);
  };
  const shape = bases.map(({ size }) => size);
  const { train } = within('coefficient', () =>
    cross(entry, [system.size, ...shape], { ...sharedControls(run), tolerance: run.tolerance / 2 }),
  );
  checkpoint(run);
  const [first, ...rest] = train.cores;
  const lengthened = concatenate([first, allocate([1, 1, first.shape[2]])], 1);
  const one = ones([system.size + 1, ...shape]).cores;
  one[0].data.fill(0, 0, system.size);
  return assemble(sumOfCores([[lengthened, ...rest], one]));
}

/** What a sweep needs beside its columns. */
interface Setting {
  readonly system: ParametricSystem;
  readonly C: RealTrain;
  /** The root of each node's weight. */
  readonly roots: Float64Array[];
  readonly tolerance: number;
  readonly run: Run;
}

/** One sweep from the spatial basis U. `columns[k]` are indices of which the parameters from k on count. */
function sweep(
  { system, C, roots, tolerance, run }: Setting,
  U: RealArray,
  columns: Int32Array[][],
): RealTrain {
  const d = roots.length;
  const cores = [view(U, [1, ...U.shape])];
  let reduced = reduceSpace(system, leftUnfolding(C.cores[0]), U, run);
  for (let k = 0; k < d; k++) {
    checkpoint(run);
    // 1. The coefficient's channels at each node of this parameter and each column.
    const core = C.cores[k + 1];
    const tails = columns[k + 1].map((index) => index.slice(k + 1).reverse());
    const after =
      k === d - 1
        ? identity(1)
        : transpose(chainAtIndices(mirror(C.cores.slice(k + 2)), 0, packIndices(tails)));
    const [[R, n], [, m]] = [core.shape, after.shape];
    const weights = transpose(view(absorbRight(core, after), [R, n * m]));

    // 2. The local system falls apart into one small system for each of them.
    const block = scaleAxis(
      permuteAxes(view(solveReduced(reduced, weights, run), [n, m, -1]), [2, 0, 1]),
      1,
      roots[k],
    );
    if (k === d - 1) return assemble([...cores, block]);

    // 3. Their span is the next core, on which the system is projected.
    const next = view(rangeOf(leftUnfolding(block), tolerance, run.maxRank), [
      block.shape[0],
      n,
      -1,
    ]);
    cores.push(next);
    reduced = reduceParameter(reduced, core, next, roots[k]);
  }
  return assemble(cores);
}

/** The pivots of a train whose first mode is space, at each bond, with half as many random indices. */
function columnsOf(x: RealTrain, laws: Float64Array[], random: Random): Int32Array[][] {
  const { right } = pivotsOf(x, laws.length + 1);
  return right
    .slice(1)
    .map((bond) => [
      ...bond.map((index) => index.slice(1)),
      ...drawnIndices(laws, 2 + bond.length / 2, random),
    ]);
}

export const sweepDefaults = { tolerance: 1e-4, maxIterations: 20 };

/** The solves that were made, and the best solution so far. */
interface State {
  readonly snapshots: RealArray[];
  best?: { solution: ExtendedTrain; error: number };
}

/** Sweeps until fresh solves meet the tolerance. An interruption is thrown. */
function iterate(system: ParametricSystem, bases: Basis[], state: State, run: Run): Status {
  const axes = shared(
    bases.map(({ spec, law }): AxisSpec => ({ basis: spec, weight: law.spec, fidelity: exactly })),
  );
  const laws = axes.map((axis) => shares(axisOf(axis).nodeWeights));
  const roots = axes.map((axis) => axisOf(axis).nodeWeights.map(Math.sqrt));
  const random = createRandom(run.seed, 'als-cross');
  const C = coefficientTrain(system, bases, run);

  const { snapshots } = state;
  const visited = new Set<string>();
  const snapshot = (y: Float64Array): RealArray => {
    checkpoint(run, snapshots.length);
    return snapshots[snapshots.push(solveAt(system, y)) - 1];
  };
  let columns = columnsOf(C, laws, random);
  for (let tighter = 1; ; tighter *= 2) {
    // The pivots of the first bond, but not its random columns, are worth a full solve.
    for (const index of columns[0].slice(0, Math.ceil((2 * columns[0].length) / 3))) {
      const room = snapshots.length === 0 || snapshots.length < run.maxEvaluations - checks;
      if (room && !visited.has(index.join()))
        snapshot(Float64Array.from(index, (i, k) => bases[k].nodes[i]));
      visited.add(index.join());
    }
    const tolerance = run.tolerance / (4 * Math.sqrt(bases.length)) / tighter;
    const raw = sweep(
      { system, C, roots, tolerance, run },
      rangeOf(concatenate(snapshots, 1), tolerance, run.maxRank),
      columns,
    );
    const x = round(raw, { tolerance: run.tolerance / (4 * tighter) }).train;
    const solution = {
      bases,
      coefficients: assemble([x.cores[0], ...coefficientsOf(x.cores.slice(1), axes)]),
    };

    const count = Math.min(checks, run.maxEvaluations - snapshots.length);
    const points = range(0, count).map(() =>
      Float64Array.from(bases, ({ law }) => law.quantile(random.uniform())),
    );
    const truths = points.map(snapshot);
    const misses = truths.map((u, p) =>
      norm2(addScaled(u, -1, { ...u, data: evaluateExtended(solution, points[p]) }).data),
    );
    const error =
      count > 0 ? norm2(misses) / (norm2(truths.map(({ data }) => norm2(data))) || 1) : 1;
    if (!state.best || error < state.best.error) state.best = { solution, error };
    run.record({ error, rank: maxRankOf(x), evaluations: snapshots.length });

    let status: Status | undefined =
      error <= safety * run.tolerance ? 'converged' : run.exhaustion();
    if (!status && run.stagnant(patience, progress))
      status = maxRankOf(raw) >= run.maxRank ? 'max-rank' : 'stalled';
    if (!status && snapshots.length + checks > run.maxEvaluations) status = 'max-evaluations';
    if (status === 'stalled')
      run.warn(
        'The error stopped falling. The bases may be too coarse, or `assemble` not affine in the coefficient.',
      );
    if (status) return status;
    columns = columnsOf(x, laws, random);
  }
}

/** Solves a checked system. If it is interrupted before its first sweep ends, one solve stands for all. */
export function solveParametric(system: ParametricSystem, run: Run): AlsCrossResult {
  const bases = system.bases.map((basis, k) => within(`bases[${k}]`, () => createBasis(basis)));
  const state: State = { snapshots: [] };
  let status: Status;
  try {
    status = iterate(system, bases, state, run);
  } catch (thrown) {
    status = statusOf(thrown);
  }
  const { snapshots } = state;
  const constant = (): ExtendedTrain => {
    const median = Float64Array.from(bases, ({ law }) => law.quantile(0.5));
    if (snapshots.length === 0) snapshots.push(solveAt(system, median));
    const { cores } = interpolate(ones(bases.map(({ size }) => size)), bases).coefficients;
    return { bases, coefficients: assemble([view(snapshots[0], [1, -1, 1]), ...cores]) };
  };
  const { solution, error } = state.best ?? { solution: constant(), error: 1 };
  return { solution, evaluations: snapshots.length, ...run.finish(status, error) };
}

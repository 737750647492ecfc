// The cell problems in train form. The components of the corrector are the last mode.
import { RanktrainError, type Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { attempt, stopOf } from '@ranktrain/core/internal';
import { sizeOf } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { range, take } from '@ranktrain/linalg/ndarray';
import {
  dot,
  extrema,
  mean,
  norm,
  type RealTrain,
  round,
  subtract,
  type TrainSolver,
  zeros,
} from '@ranktrain/tt';
import { maxRankOf } from '@ranktrain/tt/internal';
import { coreOf } from '../../cores/automaton.js';
import type { Field } from '../../grid/field.js';
import { spacing } from '../../grid/grid.js';
import { CellOperator } from './cell-operator.js';
import {
  type CellSolution,
  type Material,
  mixture,
  relativeEigenvalues,
  uncorrected,
} from '../material.js';
import { byFactors, bySweeps } from './solvers.js';

/** A wide search for the image's extremes, since a missed one would void the bound. */
const searchBeam = 64;
/** The null space gets this multiple of the least eigenvalue, which puts it inside the spectrum. */
const nullSpaceFactor = 4;
/** But at most this multiple of the phases' constants, as the least is huge on axes of one bit. */
const nullSpaceCap = 200;
/** The solver's own rank never exceeds this, which bounds its memory. */
const maxSolverRank = 512;
/** Unless the cap is on the solve, it has twice the result's rank and so many more. */
const spareRank = 8;
/** The last product enters the energy at first order, and may change it by this share of its allowance. */
const productShare = 1e-4;
/** Past this rank of an image of two or three axes, forming the operator costs more than CG on its factors. */
const mostFormedRank = [32, 16];

/** The least c with ∇u:C∇u ≥ c|∇u|² on average, for every χ that the train takes. */
function ellipticity({ tensors, loads }: Material, chi: RealTrain): number {
  const { smallest, largest } = extrema(chi, { beam: searchBeam });
  const least = Math.min(
    ...[smallest, largest].map(
      ({ value }) =>
        relativeEigenvalues(mixture(tensors, value), times(loads, loads, 'transpose'))[0],
    ),
  );
  if (least > 0) return loads.shape[0] > loads.shape[1] ? least / 2 : least;
  const span = `${smallest.value.toPrecision(2)} to ${largest.value.toPrecision(2)}`;
  throw new RanktrainError(
    'indefinite',
    `the compressed image runs from ${span}, which makes the material's constants negative; raise maxRank`,
  );
}

/** How the train solver works. */
export interface TrainSettings {
  readonly method?: string | TrainSolver;
  readonly threshold: number;
  readonly cap?: 'result' | 'solve';
}

/** Solves until each load case's energy is within `allowance` of its least value. */
export function solveByTrain(
  field: Field<'float64'>,
  material: Material,
  allowance: number,
  run: Run,
  { method, threshold, cap }: TrainSettings,
): CellSolution<RealTrain> & { solverRank: number } {
  const { grid, train: chi } = field;
  const { components, loads, tensors } = material;
  const size = sizeOf(grid.shape);

  // 1. The operator, with a typical eigenvalue on its null space.
  const waves = grid.bits.map((bits, k) =>
    bits > 1 ? (Math.sin(Math.PI * 2 ** (1 - bits)) / spacing(grid, k)) ** 2 : Infinity,
  );
  const lowest = ellipticity(material, chi) * Math.min(...waves, 1e300);
  const stiffest = tensors[0].data[0] + tensors[1].data[0];
  const shift = Math.min(nullSpaceFactor * lowest, nullSpaceCap * stiffest);
  // The corrector's leading terms come out best if the solver has room for the next ones.
  const maxRank = Math.min(
    maxSolverRank,
    cap === 'solve' ? run.maxRank : 2 * run.maxRank + spareRank,
  );
  const operator = new CellOperator(field, material, shift);
  const indices = range(0, loads.shape[1]);
  const plain = uncorrected(material, [mean(chi), 1 - mean(chi)]);
  const none = zeros([...grid.shape, components]);
  const rightSides = attempt(() =>
    indices.map((p) => operator.load(take(loads, 1, [p]), threshold, run)),
  );
  if (!rightSides)
    return {
      tensor: coreOf([indices.length, indices.length], plain.energy),
      correctors: indices.map(() => none),
      residuals: indices.map(() => 1),
      excess: indices.reduce((sum, p) => sum + plain.excess(p), 0),
      status: stopOf(run),
      solverRank: 1,
    };
  const solver = attempt(() => {
    if (
      method !== undefined ||
      cap === 'solve' ||
      maxRankOf(chi) <= mostFormedRank[grid.bits.length - 2]
    )
      return bySweeps(operator.formed(threshold, run), field, method ?? 'amen', maxRank, run);
    const highest = grid.bits.reduce((sum, _, k) => sum + stiffest / spacing(grid, k) ** 2, 0);
    return byFactors(operator, highest / lowest, maxRank, run);
  });

  // 2. Each load case. The energy of the error is at most ‖r‖²/λ for the least eigenvalue λ.
  let status: Status | undefined;
  let latest: RealTrain | undefined;
  let solverRank = 1;
  const cases = rightSides.map((b, p) => {
    const unsolved = { b, phi: none, r: b };
    const tolerance = Math.sqrt(allowance * lowest * size) / norm(b);
    if (!(tolerance < 1)) return unsolved;
    if (!solver || run.interruption()) {
      status = stopOf(run);
      return unsolved;
    }
    const result = solver.solve({ b, energy: size * plain.energy(p, p) }, tolerance, latest);
    const kept = round(result.solution, { tolerance: 0, maxRank: run.maxRank });
    latest = kept.train;
    solverRank = Math.max(solverRank, result.rank);
    status =
      run.interruption() ??
      [kept.status, result.status].find((ending) => ending !== 'converged') ??
      status;
    const accuracy = Math.max(1e-15, productShare * tolerance ** 2);
    return { b, phi: kept.train, r: subtract(b, solver.apply(kept.train, accuracy)) };
  });

  // 3. The energy form's error is quadratic in that of the correctors. Under a cap the mean flux is
  // better, since it does not see what a corrector lacks beyond the image's own terms.
  const capped = status === 'max-rank';
  const lower = (p: number, q: number): number =>
    (dot(cases[p].b, cases[q].phi) +
      (capped
        ? (dot(cases[q].b, cases[p].phi) - dot(cases[p].b, cases[q].phi)) / 2
        : dot(cases[p].phi, cases[q].r))) /
    size;
  const tensor = coreOf(
    [cases.length, cases.length],
    (p, q) => plain.energy(p, q) - lower(Math.max(p, q), Math.min(p, q)),
  );
  const residualNorms = cases.map(({ r }) => norm(r));
  return {
    tensor,
    correctors: cases.map(({ phi }) => phi),
    residuals: residualNorms.map((residualNorm, p) => residualNorm / (norm(cases[p].b) || 1)),
    excess: residualNorms.reduce(
      (sum, residualNorm, p) =>
        sum +
        (residualNorm ** 2 / lowest + (capped ? residualNorm * norm(cases[p].phi) : 0)) / size,
      0,
    ),
    status,
    solverRank,
  };
}

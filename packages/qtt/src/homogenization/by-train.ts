// The cell problems in train form. The components of the corrector are the last mode.
import { RanktrainError, type RealArray, type Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { sizeOf, view } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, identity, range, take } from '@ranktrain/linalg/ndarray';
import {
  add,
  addOperators,
  adjoint,
  apply,
  compose,
  diagonalOperator,
  dot,
  extrema,
  identityOperator,
  kronecker,
  kroneckerOperator,
  mean,
  norm,
  rankOne,
  type RealOperator,
  type RealTrain,
  round,
  roundOperator,
  scale,
  scaleOperator,
  solve,
  subtract,
  type TrainSolver,
} from '@ranktrain/tt';
import { assembleOperator } from '@ranktrain/tt/internal';
import { coreOf } from '../cores/automaton.js';
import { embed } from '../cores/embed.js';
import type { Field } from '../grid/field.js';
import { type Grid, spacing } from '../grid/grid.js';
import { difference } from '../operators/stencils.js';
import { type CellSolution, type Material, mixture, relativeEigenvalues } from './material.js';
import { startingBases } from './start.js';

/** The projector on what central differences cannot see: all that depends on the last bits alone. */
function nullSpaceProjector(grid: Grid): RealOperator {
  const factors = grid.bits.map((bits) =>
    range(0, bits).map((level) =>
      level < bits - 1 ? coreOf([1, 2, 2, 1], () => 0.5) : view(identity(2), [1, 2, 2, 1]),
    ),
  );
  return assembleOperator(embed<'float64'>(grid, factors));
}

/** A wide search for the image's extremes, since a missed one would void the bound. */
const searchBeam = 64;
/** The null space gets this multiple of the least eigenvalue, which puts it inside the spectrum. */
const nullSpaceFactor = 4;
/** But at most this multiple of the phases' constants, as the least is huge on axes of one bit. */
const nullSpaceCap = 200;
/** The solver's own rank never exceeds this, which bounds its memory. */
const maxSolverRank = 512;
/** Within that, it has twice the result's rank and so many more. */
const spareRank = 8;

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
}

/** Solves until each load case's energy is within `allowance` of its least value. */
export function solveByTrain(
  { grid, train: chi }: Field<'float64'>,
  material: Material,
  allowance: number,
  run: Run,
  { method = 'amen', threshold }: TrainSettings,
): CellSolution<RealTrain> {
  const { components: m, laws, loads, tensors } = material;
  const [axes, size] = [range(0, grid.bits.length), sizeOf(grid.shape)];
  const D = axes.map((axis) => difference(grid, { axis, scheme: 'central', boundary: 'periodic' }));
  const contrast = addScaled(laws[0], -1, laws[1]);
  const rows = (C: RealArray, i: number): RealArray => take(C, 0, range(i * m, (i + 1) * m));
  const block = (C: RealArray, i: number, j: number): RealArray =>
    take(rows(C, i), 1, range(j * m, (j + 1) * m));
  const rounded = (A: RealOperator): RealOperator =>
    roundOperator(A, { tolerance: threshold }).operator;

  // 1. A = Σ Dᵢᵀ C Dⱼ, made definite by giving its null space a typical eigenvalue.
  const lowest =
    ellipticity(material, chi) *
    Math.min(
      ...axes.map((k) =>
        grid.bits[k] > 1
          ? (Math.sin(Math.PI * 2 ** (1 - grid.bits[k])) / spacing(grid, k)) ** 2
          : Infinity,
      ),
      1e300,
    );
  let A = kroneckerOperator([
    scaleOperator(
      nullSpaceProjector(grid),
      Math.min(
        nullSpaceFactor * lowest,
        nullSpaceCap * tensors[1].data[0] + nullSpaceCap * tensors[0].data[0],
      ),
    ),
    identity(m),
  ]);
  for (const [C, weight] of [
    [laws[1], identityOperator(grid.shape)],
    [contrast, diagonalOperator(chi)],
  ] as const) {
    for (const [i, j] of axes.flatMap((i) => axes.map((j) => [i, j]))) {
      if (block(C, i, j).data.every((value) => value === 0)) continue;
      A = rounded(
        addOperators(
          A,
          kroneckerOperator([
            rounded(compose(adjoint(D[i]), compose(weight, D[j]))),
            block(C, i, j),
          ]),
        ),
      );
    }
  }

  // 2. Each load case. The energy of the error is at most ‖r‖²/λ for the least eigenvalue λ.
  const jumps = times(contrast, loads);
  let status: Status | undefined;
  let latest: RealTrain | undefined;
  const cases = range(0, loads.shape[1]).map((p) => {
    const terms = axes.map((i) =>
      kronecker(apply(adjoint(D[i]), chi), rankOne([view(take(rows(jumps, i), 1, [p]), [m])])),
    );
    const b = round(
      terms.reduce((x, y) => add(x, y)),
      { tolerance: threshold },
    ).train;
    const tolerance = Math.sqrt(allowance * lowest * size) / norm(b);
    if (!(tolerance < 1)) return { b, phi: scale(b, 0), r: b };
    // The corrector's leading terms come out right only if the solver has room for the next ones.
    const result = solve(A, b, {
      ...run.forwarded(),
      method,
      tolerance,
      // ALS would keep the ranks of its start.
      start: method === 'als' ? undefined : startingBases({ grid, train: chi }, b, latest),
      maxRank: Math.min(maxSolverRank, 2 * run.maxRank + spareRank),
    });
    const kept = round(result.solution, { tolerance: 0, maxRank: run.maxRank });
    latest = kept.train;
    status = [kept.status, result.status].find((ending) => ending !== 'converged') ?? status;
    return { b, phi: kept.train, r: subtract(b, apply(A, kept.train)) };
  });

  // 3. The energy form's error is quadratic in that of the correctors. Under a cap the mean flux is
  // better, since it does not see what a corrector lacks beyond the image's own terms.
  const voigt = mixture(tensors, mean(chi));
  const capped = status === 'max-rank';
  const lower = (p: number, q: number): number =>
    (dot(cases[p].b, cases[q].phi) +
      (capped
        ? (dot(cases[q].b, cases[p].phi) - dot(cases[p].b, cases[q].phi)) / 2
        : dot(cases[p].phi, cases[q].r))) /
    size;
  const tensor = coreOf(
    voigt.shape,
    (p, q) => voigt.data[p * cases.length + q] - lower(Math.max(p, q), Math.min(p, q)),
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
  };
}

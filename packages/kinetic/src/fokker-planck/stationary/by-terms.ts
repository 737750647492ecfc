import type { Random, RealArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { norm2, view } from '@ranktrain/core/ndarray';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, scaleAxis, scaled, transpose } from '@ranktrain/linalg/ndarray';
import { apply, type LocalTerm, operatorFromTerms } from '@ranktrain/tt';
import { cpToTrain } from '@ranktrain/tt/cp';
import {
  type Alternation,
  growTerms,
  LeastSquaresForm,
  overlapsOf,
  solveNormal,
  trainOfFactors,
} from '@ranktrain/tt/internal';
import { errorOf } from './balance.js';
import {
  type Discretization,
  type InnerSolution,
  multipliers,
  type Operators,
} from './discretization.js';

export const constraints = ['norm', 'mass'] as const;

/** What keeps the least-squares solution from being zero. */
export type Constraint = (typeof constraints)[number];

const total = ({ data }: RealArray): number => data.reduce((a, b) => a + b);

/** Under a fixed mass the iterate is too wide, so a new term's envelope is raised to a random power up to this. */
const maxNarrowing = 16;

/** A smooth random function on the nodes, which is small wherever all of the factor's columns are. */
function randomWithinEnvelope(factor: RealArray, random: Random, narrow: boolean): RealArray {
  const power = narrow ? maxNarrowing ** random.uniform() : 1;
  const envelope = squaresAlong(factor, 0).map((square) => Math.sqrt(square) ** power);
  const weights = envelope.map((value) => value / norm2(envelope));
  const mean = weights.reduce((sum, w, j) => sum + w * w * j, 0);
  const spread = Math.sqrt(weights.reduce((sum, w, j) => sum + (w * (j - mean)) ** 2, 0)) || 1;
  const [a, b, c] = [1, 0.5, 0.25].map((size) => size * random.normal());
  const data = weights.map(
    (w, j) => w * (a + (b * (j - mean)) / spread + c * ((j - mean) / spread) ** 2),
  );
  return { shape: [data.length, 1], data };
}

/**
 * Minimises ‖LW‖ in the CP format, with the penalty α(⟨B, W⟩ − 1)². For the mass, B is the tensor of
 * quadrature weights. For the norm, B is the last iterate, so an update is a step of inverse iteration.
 */
export function byTerms(
  L: Discretization,
  { L: terms, diffusion: reference }: Operators<LocalTerm<'float64'>[]>,
  constraint: Constraint,
): (start: RealArray[], run: Run, random: Random) => InnerSolution {
  const { quadrature } = L;
  const [form, diffusion] = [terms, reference].map((part) => new LeastSquaresForm(L.shape, part));
  const operator = operatorFromTerms(L.shape, terms);
  const problemFor = (tolerance: number): Alternation => ({
    update(factors, k) {
      const B = constraint === 'mass' ? quadrature : factors;
      const c = view(times(overlapsOf(factors, B, k), B[k], 'plain', 'transpose'), [-1, 1]);
      const [M, near] = [form.matrix(factors, k), view(transpose(factors[k]), [-1, 1])];
      // α changes only the scale of the update. This one keeps a null vector of M from harming Cholesky's method.
      const [held, unit] = [times(c, near, 'transpose').data[0], scaled(c, 1 / norm2(c.data))];
      const alpha = Math.min(...unit.data.map((_, i) => M.data[i * (M.shape[0] + 1)]));
      const penalised = addScaled(M, alpha, times(unit, unit, 'plain', 'transpose'));
      const u = solveNormal(penalised, scaled(unit, (alpha * (held || 1)) / norm2(c.data)), near);
      return transpose(
        view(scaled(u, (held || 1) / times(c, u, 'transpose').data[0]), [factors[k].shape[1], -1]),
      );
    },
    measure(factors) {
      const squares = form.squaredNorm(factors);
      const size =
        constraint === 'mass'
          ? total(overlapsOf(factors, quadrature)) ** 2
          : total(overlapsOf(factors, factors));
      const residual = Math.sqrt(squares / diffusion.squaredNorm(factors));
      if (residual > tolerance) return { objective: squares / size, error: residual };
      const W = trainOfFactors(factors);
      return { objective: squares / size, error: errorOf(residual, L, W, apply(operator, W)) };
    },
    guess: (factors, k, random) => randomWithinEnvelope(factors[k], random, constraint === 'mass'),
  });
  return (start, run, random) => {
    const { cp, status, error } = growTerms(problemFor(run.tolerance), start, run, random);
    const factors = cp.factors.with(0, scaleAxis(cp.factors[0], 1, cp.weights));
    function residualWith(k: number, g: Float64Array): number {
      const V = factors.with(k, scaleAxis(factors[k], 0, multipliers(L, k, g)));
      return Math.sqrt(form.squaredNorm(V) / total(overlapsOf(V, V)));
    }
    const train = cpToTrain(cp);
    return { cp, train, status, error, residual: apply(operator, train), residualWith };
  };
}

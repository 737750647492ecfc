// ALS-cross for the problem of the Galerkin solvers.
import { type Basis, basisMatrix, type Law } from '@ranktrain/bases';
import type { Controls, RealArray } from '@ranktrain/core';
import { checkInteger, invalid, type Run } from '@ranktrain/core/authoring';
import { allocate, norm2 } from '@ranktrain/core/ndarray';
import type { Space } from '@ranktrain/fem';
import {
  type Influence,
  momentsOf,
  type PointwiseSystem,
  polynomialsOf,
} from '@ranktrain/sg-fem/internal';
import { add, fromCores } from '@ranktrain/tt';
import { leftUnfolding } from '@ranktrain/tt/internal';
import { type ExtendedTrain, withFirstCore } from '../extended.js';
import { type AlsCrossResult, solveParametric } from './solve.js';
import { solveAt } from './system.js';

/** Options of {@link alsCross} for a problem with a mesh. */
export interface EllipticOptions extends Controls {
  /** The degree in every variable, or in each. By default each has what its amplitude and the tolerance call for. */
  readonly degree?: number | readonly number[];
}

/** Its `solution` has an entry for each unknown of `space`, Dirichlet nodes included. */
export interface EllipticResult extends AlsCrossResult {
  /** The finite element space. */
  readonly space: Space<'scalar'>;
  /** The law of each variable, as `variables` of a target takes them. */
  readonly variables: Law['spec'][];
}

/** No variable is given a higher degree unasked. */
const maxDegree = 24;

/** The least degree at which polynomials hold, to a relative `accuracy`, a scalar that the variable moves as it does the solution. */
function degreeFor(law: Law, influences: readonly Influence[], accuracy: number): number {
  const [basis, { mean }] = [polynomialsOf(law, maxDegree + 1), momentsOf(law)];
  const { points, weights } = basis.rule;
  const V = basisMatrix(basis, points).data;
  const degrees = [1, -1].map((sign) => {
    const values = points.map((y) =>
      influences.reduce((product, { rate, logarithmic, inOperator }) => {
        const t = sign * rate * (y - mean);
        const factor = logarithmic ? Math.exp(t) : 1 + t;
        return inOperator ? product / factor : product * factor;
      }, 1),
    );
    const coefficients = points.map((_, p) =>
      values.reduce((sum, f, q) => sum + weights[q] * f * V[q * basis.size + p], 0),
    );
    let degree = 1;
    while (
      degree < maxDegree &&
      !(norm2(coefficients.subarray(degree + 1)) <= accuracy * norm2(coefficients))
    )
      degree++;
    return degree;
  });
  return Math.max(...degrees);
}

/** The solution on all unknowns, from that on the free ones. */
function withLifting(
  { space, free, lifting, laws }: PointwiseSystem,
  { bases, coefficients }: ExtendedTrain,
): ExtendedTrain {
  const {
    shape: [, rank],
    data,
  } = leftUnfolding(coefficients.cores[0]);
  const U = allocate([space.size, rank]);
  free.forEach((i, row) => U.data.set(data.subarray(row * rank, (row + 1) * rank), i * rank));
  const core = (values: Float64Array): RealArray => ({
    shape: [1, values.length, 1],
    data: values,
  });
  const factor = ({ size }: Basis, k: number, variable: number): Float64Array => {
    const { mean, sd } = k === variable ? momentsOf(laws[k]) : { mean: 1, sd: 0 };
    return new Float64Array(size).fill(mean, 0, 1).fill(sd, 1, 2);
  };
  const modes = lifting.map(({ variable, vector }) =>
    fromCores([vector, ...bases.map((basis, k) => factor(basis, k, variable))].map(core)),
  );
  return {
    bases,
    coefficients: modes.reduce((sum, mode) => add(sum, mode), withFirstCore(coefficients, U)),
  };
}

/** One deterministic solve, on all unknowns. */
export function solutionAt(system: PointwiseSystem, y: Float64Array): Float64Array {
  const u = new Float64Array(system.space.size);
  for (const { variable, vector } of system.lifting)
    vector.forEach((value, i) => (u[i] += value * (variable < 0 ? 1 : y[variable])));
  solveAt(system, y).data.forEach((value, row) => (u[system.free[row]] = value));
  return u;
}

/** After a stall, the degrees are chosen for an accuracy so many times finer. */
const degreeTightening = 30;
/** If so many tightenings do not help, the degrees are not at fault. */
const mostTightenings = 2;

/** Solves a tabulated problem. Unless the degrees are given, they rise when the error stalls. */
export function solveElliptic(
  system: PointwiseSystem,
  degree: EllipticOptions['degree'],
  run: Run,
): EllipticResult {
  const { laws, influences, space, size, coefficient, assemble } = system;
  if (laws.length === 0) throw invalid('problem', 'a random field with at least one mode', 'none');
  if (Array.isArray(degree) && degree.length !== laws.length)
    throw invalid('degree', `one number, or ${laws.length}`, degree, 'shape-mismatch');
  const degreesFor = (accuracy: number): number[] =>
    laws.map((law, k) =>
      degree === undefined
        ? degreeFor(
            law,
            influences.filter(({ variable }) => variable === k),
            accuracy,
          )
        : checkInteger('degree', typeof degree === 'object' ? degree[k] : degree, 1, 2 * maxDegree),
    );
  for (const warning of system.warnings) run.warn(warning);

  let [best, evaluations] = [undefined as AlsCrossResult | undefined, 0];
  for (let round = 0; ; round++) {
    const degrees = degreesFor(run.tolerance / degreeTightening ** round);
    const bases = laws.map((law, k) => polynomialsOf(law, degrees[k]));
    const { tolerance, maxRank, maxIterations } = run;
    const result = solveParametric(
      { bases, size, coefficient, assemble },
      run.nested({
        tolerance,
        maxRank,
        maxIterations,
        maxEvaluations: run.maxEvaluations - evaluations,
      }),
    );
    for (const step of result.history)
      run.record({ ...step, evaluations: evaluations + (step.evaluations ?? 0) });
    evaluations += result.evaluations;
    if (!best || result.error <= best.error) best = result;
    const next = degreesFor(run.tolerance / degreeTightening ** (round + 1));
    const mayRise = round < mostTightenings && next.some((p, k) => p > degrees[k]);
    if (result.status === 'stalled' && mayRise && evaluations < run.maxEvaluations / 2) continue;
    if (result.status === 'stalled')
      run.warn(
        `The error stopped falling at the degrees ${degrees.join(', ')}; raise them with \`degree\`.`,
      );
    return {
      solution: withLifting(system, best.solution),
      space,
      variables: laws.map(({ spec }) => spec),
      evaluations,
      ...run.finish(result.status, best.error),
    };
  }
}

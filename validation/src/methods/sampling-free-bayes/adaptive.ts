// Algorithm 3 from a mesh of 4 × 4 squares, until the solution's train has the paper's 1.5e5 unknowns.
import { createRandom } from '@ranktrain/core';
import {
  freeUnknowns,
  boundaryUnknowns,
  type LagrangeElement,
  loadVector,
  type Point,
  refineUniformly,
  scalarSpace,
  type Space,
  stiffnessMatrices,
  transferMatrix,
} from '@ranktrain/fem';
import * as sparse from '@ranktrain/linalg/sparse';
import {
  evaluateExtended,
  type ExtendedTrain,
  type InversionOptions,
  invert,
} from '@ranktrain/sampling/sampling-free';
import type { AdaptiveTrainSolution } from '@ranktrain/sg-fem/tensor-train';
import {
  absolute,
  atLeast,
  atMost,
  between,
  type Figure,
  holds,
  relative,
  reported,
} from '../../figures.js';
import type { Problem } from '../../problem.js';
import { dot } from '../tt-sampling/grid.js';
import { cosineModel, cosineModes } from './model.js';
import { manyVariables } from './reference.js';

const budget = 1.5e5;
/** The mesh's error hardly varies with the parameters, so few samples measure it. */
const samples = 6;

/** The root mean square error in H¹₀ over the solution's, against solves with quadratic elements in a richer space. */
function sampledError(solution: ExtendedTrain, space: Space<'scalar'>): number {
  const rich = scalarSpace(space.element === 'P1' ? space.mesh : refineUniformly(space.mesh), 'P2');
  const modes = cosineModes(43);
  const random = createRandom(1, 'parameters');
  const points = Array.from({ length: samples }, () =>
    new Float64Array(43).map(() => 2 * random.uniform() - 1),
  );
  const free = freeUnknowns(rich, boundaryUnknowns(rich));
  const inner = (values: Float64Array): Float64Array => Float64Array.from(free, (i) => values[i]);
  const [laplacian, ...matrices] = stiffnessMatrices(rich, [
    1,
    ...points.map((y) => (x: Point) => modes.reduce((sum, mode, k) => sum + y[k] * mode(x), 2)),
  ]).map((A) => sparse.submatrix(A, free, free));
  const [load, embedding] = [inner(loadVector(rich, 1)), transferMatrix(space, rich)];
  const analysis = sparse.analyze(laplacian);
  let [errors, norms] = [0, 0];
  points.forEach((y, p) => {
    const u = sparse.solve(sparse.cholesky(matrices[p], { analysis }), load);
    const miss = inner(sparse.multiply(embedding, evaluateExtended(solution, y))).map(
      (v, i) => v - u[i],
    );
    errors += dot(miss, sparse.multiply(laplacian, miss));
    norms += dot(u, sparse.multiply(laplacian, u));
  });
  return Math.sqrt(errors / norms);
}

/** `effectivity` bounds the estimate over the sampled error. */
function budgetFigures(options: InversionOptions, effectivity: [number, number]): Figure[] {
  const { data, noise, Z } = manyVariables[0];
  const runs = (['P1', 'P2'] as LagrangeElement[]).map((element, p) => {
    const forward = { ...cosineModel(4, 43), quadrature: [1, 4][p], element };
    const posterior = invert(
      { forward, data, noise },
      { ...options, meshTolerance: 1e-8, maxSize: budget, tolerance: 2e-3 },
    );
    const { status, steps, mean, error: estimate } = posterior.forward as AdaptiveTrainSolution;
    const error = sampledError(posterior.solution as ExtendedTrain, mean.space);
    const [middle, last] = [steps[steps.length >> 1], steps[steps.length - 1]];
    const order = Math.log(middle.space / last.space) / Math.log(last.unknowns / middle.unknowns);
    const figures = [
      holds(`${element} stops on its size`, status === 'max-size' && last.size >= budget),
      absolute(`${element}: order of the mesh's estimate in its unknowns`, order, (p + 1) / 2, 0.1),
      between(`${element}: estimate over sampled error`, estimate / error, ...effectivity),
      // The reference has 32 × 32 squares, whose own error is within the tolerance.
      relative(`${element}: Z`, Math.exp(posterior.logEvidence), Z, 2e-3),
      reported(`${element}: sampled error in H¹₀`, error, estimate),
      reported(`${element}: active variables`, last.variables, [6, 43][p]),
    ];
    return { figures, error, variables: last.variables };
  });
  const [linear, quadratic] = runs;
  return [
    ...runs.flatMap(({ figures }) => figures),
    atLeast('variables with P2 over those with P1', quadratic.variables / linear.variables, 2),
    // The paper: about one order of magnitude.
    atMost('sampled error with P2 over that with P1', quadratic.error / linear.error, 0.2),
  ];
}

const source = "independent: direct solves in a richer space; the paper's trends";

export const adaptiveProblems: Problem[] = [
  {
    name: "the paper's budget, by the residual estimator and Dormand–Prince steps",
    source,
    tier: 'benchmark',
    run: () => budgetFigures({ estimator: 'residual', scheme: 'dormand-prince' }, [1, 4]),
  },
  {
    name: "the paper's budget, by default",
    source,
    tier: 'benchmark',
    run: () => budgetFigures({}, [0.7, 1.4]),
  },
];

// The control and observation operators, the bounds and the target, on one mesh.
import { invalid } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { assembleMatrix } from '@ranktrain/fem';
import { QuadratureIterator, type Sampler, samplerOf } from '@ranktrain/fem/internal';
import * as sparse from '@ranktrain/linalg/sparse';
import { atVertices, boxAt, gathered } from '../../random-data/nodal.js';
import type { Box } from '../../common/bounds.js';
import { type Elements, meanOfTerms } from '../discretization/elements.js';
import { cornerMatrix, integralsOf, type LoadMap, loadMapOf } from '../discretization/geometry.js';
import { columnsOf, columnSums, embeddingConstant, facetMoments } from '../discretization/sides.js';
import type { Model, OptimalControlProblem } from '../problem.js';
import { boundOf } from './bounds.js';

export interface Operators {
  readonly problem: OptimalControlProblem;
  readonly elements: Elements;
  readonly γ: number;
  /** The cells in which the control may act, its vertices, and their lumped mass in the domain or on the boundary. */
  readonly reached: Uint8Array;
  readonly vertices: Int32Array;
  readonly mass: Float64Array;
  readonly box: Box;
  /** Du, with lumped mass, and the transpose of its load. */
  readonly actuator: LoadMap;
  readonly adjointLoad: sparse.RealSparseMatrix;
  /** Q²y, and Q² times each term of the target. */
  readonly sensor: LoadMap;
  readonly target: LoadMap;
  /** E‖Q target‖². */
  readonly targetSquare: number;
  /** The largest |D| and |Q|. */
  readonly gains: { readonly actuator: number; readonly sensor: number };
}

/** E‖Q Σ cₜgₜ‖², from the Gram matrices in space and in the variables. */
function meanSquare(
  model: Model,
  { mesh }: Elements,
  Q: Sampler,
  terms: readonly Sampler[],
): number {
  const means = model.target.map((s) => model.target.map((t) => meanOfTerms(model, s, t)));
  const [iterator, c] = [new QuadratureIterator(mesh, {}), new Float64Array(terms.length)];
  let total = 0;
  iterator.forEach((cell) => {
    const weight = iterator.weight * Q(iterator.x, cell) ** 2;
    for (let s = 0; s < c.length; s++) {
      c[s] = terms[s](iterator.x, cell);
      for (let t = 0; t <= s; t++) total += (t < s ? 2 : 1) * weight * means[s][t] * c[s] * c[t];
    }
  });
  return total;
}

type Actuation = Pick<Operators, 'reached' | 'vertices' | 'mass' | 'actuator'> & {
  readonly gain: number;
};

function inDomain(elements: Elements, D: Sampler): Actuation {
  const { mesh, volumes, corners } = elements;
  const [[{ means, variances, moments }], n] = [integralsOf(elements, [D]), mesh.dimension + 1];
  const reached = Uint8Array.from(volumes, (_, cell) =>
    Number(means[cell] !== 0 || variances[cell] > 0),
  );
  const whole = new Float64Array(mesh.vertexCount);
  mesh.cells.forEach(
    (v, corner) =>
      (whole[v] += (reached[Math.floor(corner / n)] * volumes[Math.floor(corner / n)]) / n),
  );
  const vertices = Int32Array.from(whole.keys()).filter((v) => whole[v] > 0);
  if (vertices.length === 0) throw unseen('actuator');
  const load = sparse.multiply(
    sparse.transpose(corners),
    sparse.multiply(sparse.fromDiagonal(moments), cornerMatrix(mesh, vertices)),
  );
  return {
    reached,
    vertices,
    mass: gathered(whole, vertices),
    actuator: { load, corners: cornerMatrix(mesh, vertices, means) },
    gain: maxAbs(means),
  };
}

function onBoundary(
  elements: Elements,
  D: Sampler,
  boundary: string | readonly string[],
): Actuation {
  const { mesh, interior, solve, poincare } = elements;
  const moments = facetMoments(elements, boundary, D);
  const [whole, weights] = [facetMoments(elements, boundary, () => 1), moments].map(columnSums);
  const vertices = Int32Array.from(whole.keys()).filter((v) => whole[v] > 0);
  const largest = maxAbs(Float64Array.from(vertices, (v) => weights[v] / whole[v]));
  if (largest === 0) throw unseen('actuator');
  const actuator = {
    load: sparse.submatrix(sparse.fromDiagonal(weights), interior, vertices),
    corners: sparse.fromTriplets([mesh.cells.length, vertices.length], {
      rows: [],
      columns: [],
      values: [],
    }),
    facets: columnsOf(moments, vertices),
  };
  // The bounds multiply the gain by Poincaré's constant, whose place the trace's takes.
  const gain = (largest * embeddingConstant(solve, gathered(whole, interior))) / poincare;
  return {
    reached: new Uint8Array(mesh.cellCount).fill(1),
    vertices,
    mass: gathered(whole, vertices),
    actuator,
    gain,
  };
}

const unseen = (place: string): Error =>
  invalid(place, 'a value other than 0 at some quadrature point of the mesh', 0);

export function operatorsOf(
  problem: OptimalControlProblem,
  model: Model,
  elements: Elements,
): Operators {
  const { mesh, space, interior } = elements;
  const [D, Q] = (['actuator', 'sensor'] as const).map((place) =>
    samplerOf(place, problem[place] ?? 1, mesh),
  );
  const terms = model.target.map(({ place, space: c }) => samplerOf(place, c, mesh));
  const weighted = terms.map(
    (c): Sampler =>
      (x, cell) =>
        Q(x, cell) ** 2 * c(x, cell),
  );
  const [ofQ, ...ofTarget] = integralsOf(elements, [(x, cell) => Q(x, cell) ** 2, ...weighted]);
  const { gain, ...actuation } =
    problem.controlled === undefined
      ? inDomain(elements, D)
      : onBoundary(elements, D, problem.controlled);
  const { vertices, actuator } = actuation;
  if (!ofQ.means.some(Boolean)) throw unseen('sensor');
  const [lower, upper] = (['lower', 'upper'] as const).map((place) => {
    const bound = boundOf(problem, place);
    return bound === undefined
      ? undefined
      : atVertices(place, bound, mesh, vertices, place === 'lower' ? Math.max : Math.min);
  });

  const quadrature = ofQ.variances.every(
    (variance, cell) => variance <= 1e-12 * ofQ.means[cell] ** 2,
  )
    ? 2
    : undefined;
  const observed = assembleMatrix(space, (u, v, at) => at.coefficient(Q) ** 2 * u.value * v.value, {
    quadrature,
  });
  return {
    problem,
    elements,
    γ: problem.weight,
    ...actuation,
    box: boxAt({ lower, upper }, mesh, vertices),
    adjointLoad: sparse.transpose(actuator.load),
    sensor: {
      load: sparse.submatrix(observed, interior),
      corners: cornerMatrix(mesh, interior, ofQ.means),
    },
    target: loadMapOf(elements, ofTarget),
    targetSquare: meanSquare(model, elements, Q, terms),
    gains: { actuator: gain, sensor: Math.sqrt(maxAbs(ofQ.means)) },
  };
}

import type { Law } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { checkOptions, checkPositive, invalid, isRecord } from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';
import * as fem from '@ranktrain/fem';
import {
  checkMesh,
  conditionsOf,
  familyStiffness,
  restrictAll,
  samplerOf,
} from '@ranktrain/fem/internal';
import { transpose } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { type AffineField, type FieldRange, type Laws, totalDegreeSet } from '@ranktrain/sg-fem';
import { bindField, combination, momentsOf, termsOf } from '@ranktrain/sg-fem/internal';
import { atVertices, boxAt, gathered, isField } from '../random-data/nodal.js';
import { asAffine, joinVariables, lawsOfField, type RandomData } from '../random-data/variables.js';
import type { Box } from '../common/bounds.js';

/** Boundary data that is affine in the variables. Parts that have no value by name count as 0. */
export interface BoundaryNoise {
  /** The part that no variable multiplies. */
  readonly mean: fem.BoundaryData | fem.Field<'scalar'>;
  /** What each variable multiplies. */
  readonly modes: readonly (fem.BoundaryData | fem.Field<'scalar'>)[];
  /** One law for all variables, or one for each. @defaultValue uniform on [−1, 1] */
  readonly law?: Laws;
}

/** Minimise ½E‖y − target‖² + ½α‖u‖², where −∇·(a∇y) = f, and y = u + b on the boundary. */
export interface BoundaryControlProblem {
  /** The domain. */
  readonly mesh: fem.Mesh;
  /** a. */
  readonly coefficient: RandomData;
  /** f. @defaultValue 0 */
  readonly source?: RandomData;
  /** b. @defaultValue 0 */
  readonly noise?: BoundaryNoise['mean'] | BoundaryNoise | AffineField;
  /** Whether each of those three has variables of its own. If not, mode k of each multiplies the same one. @defaultValue false */
  readonly independent?: boolean;
  /** The state that is wanted. */
  readonly target: fem.Coefficient;
  /** α, the price of the control. */
  readonly weight: number;
  /** The least u, on the whole boundary or on named parts. Equal bounds fix it. @defaultValue none */
  readonly lower?: fem.BoundaryData;
  /** The greatest u, likewise. @defaultValue none */
  readonly upper?: fem.BoundaryData;
  /** The degree that quadrature integrates exactly. @defaultValue 5 */
  readonly quadrature?: number;
}

/** A problem with its fields over one list of variables. Each is its mean, then a mode for every variable. */
export interface Checked {
  readonly problem: BoundaryControlProblem;
  readonly laws: Law[];
  readonly fields: Readonly<Record<'coefficient' | 'source' | 'noise', fem.Coefficient[]>>;
}

const names = ['coefficient', 'source', 'noise'] as const;

/** Checks the outline of a problem, and joins the variables of its fields. */
export function checkProblem(problem: BoundaryControlProblem): Checked {
  if (!isRecord(problem))
    throw invalid('problem', '{ mesh, coefficient, target, weight }', problem);
  const others = ['mesh', 'independent', 'target', 'weight', 'lower', 'upper', 'quadrature'];
  checkOptions(problem, [...names, ...others], 'field');
  checkMesh('mesh', problem.mesh);
  checkPositive('weight', problem.weight);
  const { coefficient, source = 0, noise = 0 } = problem;
  const given = [coefficient, source, noise].map((data, i) => asAffine(names[i], data));
  const { laws, firsts } = joinVariables(
    given.map((field, i) => [names[i], lawsOfField(names[i], field)]),
    problem.independent,
  );
  const [a, f, b] = given.map(({ mean, modes }, i) => [
    mean,
    ...laws.map((_, k) =>
      k >= firsts[i] && k - firsts[i] < modes.length ? modes[k - firsts[i]] : 0,
    ),
  ]);
  return { problem, laws, fields: { coefficient: a, source: f, noise: b } };
}

/** The blocks of a matrix, by the interior and boundary vertices. */
export type Blocks<T> = Readonly<Record<'II' | 'IB' | 'BI' | 'BB', T>>;

/** The data that drive a problem. Those that are random have a column for the mean and for each mode. */
export interface Loads {
  /** ∫ f v inside. */
  readonly source: RealArray;
  /** The L² projection of b. */
  readonly noise: RealArray;
  /** ∫ target · v, inside and on the boundary. */
  readonly target: Readonly<Record<'I' | 'B', Float64Array>>;
  readonly targetSquare: number;
}

/** All of a problem that does not depend on the polynomials. */
export interface Spatial {
  readonly space: fem.Space<'scalar'>;
  readonly interior: Int32Array;
  readonly boundary: Int32Array;
  readonly laws: Law[];
  readonly K: Blocks<sparse.RealSparseMatrix[]>;
  readonly M: Blocks<sparse.RealSparseMatrix>;
  /** M∂, and its factors. */
  readonly boundaryMass: sparse.RealSparseMatrix;
  readonly boundaryFactor: sparse.SparseCholesky<'float64'>;
  /** The mean of K_II, and its factors. */
  readonly mean: sparse.RealSparseMatrix;
  readonly meanFactor: sparse.SparseCholesky<'float64'>;
  readonly α: number;
  readonly box: Box;
  readonly range?: FieldRange;
  readonly loads: Loads;
}

/** A bound at each boundary vertex. Where named parts meet, the stricter counts. */
function boundOf(
  place: 'lower' | 'upper',
  { mesh, [place]: bound }: BoundaryControlProblem,
  space: fem.Space<'scalar'>,
  boundary: Int32Array,
): Float64Array {
  const [none, stricter] = place === 'lower' ? [-Infinity, Math.max] : [Infinity, Math.min];
  const whole = new Float64Array(space.size).fill(none);
  if (bound === undefined || bound === none) return gathered(whole, boundary);
  for (const { name, value } of conditionsOf(place, bound, mesh)) {
    const vertices = fem.boundaryUnknowns(space, name);
    atVertices(place, value, mesh, vertices).forEach(
      (limit, i) => (whole[vertices[i]] = stricter(whole[vertices[i]], limit)),
    );
  }
  return gathered(whole, boundary);
}

/** Vectors, restricted to some rows, as the columns of a matrix. */
function columns(vectors: readonly Float64Array[], rows: Int32Array): RealArray {
  const matrix = allocate([vectors.length, rows.length]);
  vectors.forEach((vector, k) => matrix.data.set(gathered(vector, rows), k * rows.length));
  return transpose(matrix);
}

const termName = (place: string, k: number): string =>
  k === 0 ? place : `${place}.modes[${k - 1}]`;

function loadsOf(
  { problem, fields }: Checked,
  parts: Pick<Spatial, 'space' | 'interior' | 'boundary' | 'boundaryFactor'>,
): Loads {
  const [{ mesh, quadrature }, { space, interior, boundary }] = [problem, parts];
  const inside = (place: string, f: fem.Coefficient): Float64Array =>
    fem.loadVector(space, f === 0 ? 0 : samplerOf(place, f, mesh), { quadrature });
  const along = (place: string, b: fem.Coefficient): Float64Array =>
    (isField(b)
      ? [{ name: undefined, value: samplerOf(place, b, mesh) }]
      : conditionsOf(place, b as fem.BoundaryData, mesh)
    )
      .map(({ name, value }) =>
        fem.loadVector(space, value, { quadrature, boundary: name ?? true }),
      )
      .reduce((sum, load) => sum.map((value, i) => value + load[i]), new Float64Array(space.size));
  const [target, sample] = [
    inside('target', problem.target),
    samplerOf('target', problem.target, mesh),
  ];
  const noise = columns(
    fields.noise.map((b, k) => along(termName('noise', k), b)),
    boundary,
  );
  return {
    source: columns(
      fields.source.map((f, k) => inside(termName('source', k), f)),
      interior,
    ),
    noise: sparse.solve(parts.boundaryFactor, noise),
    target: { I: gathered(target, interior), B: gathered(target, boundary) },
    targetSquare: fem.integrate(mesh, ({ x, cell }) => sample(x, cell) ** 2, { quadrature }),
  };
}

/** Assembles a checked problem with linear elements. */
export function assemble(checked: Checked): Spatial {
  const { problem, laws, fields } = checked;
  const { mesh, quadrature } = problem;
  const space = fem.scalarSpace(mesh);
  const boundary = fem.boundaryUnknowns(space);
  const interior = fem.freeUnknowns(space, boundary);
  if (interior.length === 0) throw invalid('mesh', 'a vertex off the boundary; refine it', mesh);
  const [lower, upper] = (['lower', 'upper'] as const).map((place) =>
    boundOf(place, problem, space, boundary),
  );
  const box = boxAt({ lower, upper }, mesh, boundary);

  const [mean, ...modes] = fields.coefficient;
  const [field, constant] = [{ mean, modes, law: laws }, totalDegreeSet(laws.length, 0)];
  const terms = termsOf(
    'coefficient',
    bindField('coefficient', field, mesh),
    () => constant,
    constant,
  );
  const split = (matrices: sparse.RealSparseMatrix[]): Blocks<sparse.RealSparseMatrix[]> => ({
    II: restrictAll(matrices, interior, interior),
    IB: restrictAll(matrices, interior, boundary),
    BI: restrictAll(matrices, boundary, interior),
    BB: restrictAll(matrices, boundary, boundary),
  });
  const K = split(familyStiffness(space, terms, { quadrature }));
  const { II, IB, BI, BB } = split([fem.massMatrix(space)]);
  const boundaryMass = sparse.submatrix(fem.massMatrix(space, { boundary: true }), boundary);
  const meanMatrix = combination(K.II, [1, ...laws.map((law) => momentsOf(law).mean)]);
  const parts = { space, interior, boundary, boundaryFactor: sparse.cholesky(boundaryMass) };
  return {
    ...parts,
    laws,
    K,
    M: { II: II[0], IB: IB[0], BI: BI[0], BB: BB[0] },
    boundaryMass,
    mean: meanMatrix,
    loads: loadsOf(checked, parts),
    meanFactor: sparse.cholesky(meanMatrix),
    α: problem.weight,
    box,
    range: terms.range(),
  };
}

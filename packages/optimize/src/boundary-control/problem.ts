import type { Law } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { checkOptions, checkPositive, invalid, isRecord } from '@ranktrain/core/authoring';
import { allocate, maxAbs } from '@ranktrain/core/ndarray';
import * as fem from '@ranktrain/fem';
import {
  addWithin,
  checkMesh,
  conditionsOf,
  familyMass,
  familyStiffness,
  fixedValues,
  restrictAll,
  type Sampler,
  samplerOf,
} from '@ranktrain/fem/internal';
import { transpose } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { type AffineField, type FieldRange, type Laws, totalDegreeSet } from '@ranktrain/sg-fem';
import { bindField, combination, momentsOf, termsOf } from '@ranktrain/sg-fem/internal';
import { atVertices, boxAt, gathered, isField } from '../random-data/nodal.js';
import { asAffine, joinVariables, lawsOfField, type RandomData } from '../random-data/variables.js';
import type { Side } from '../random-data/sides.js';
import type { Box } from '../common/bounds.js';
import { plus } from '../common/vectors.js';
import { type BoundaryConditions, boundaryOf, controlledPart, namedSpace } from './boundary.js';

/** Boundary data that is affine in the variables. Parts that have no value by name count as 0. */
export interface BoundaryNoise {
  /** The part that no variable multiplies. */
  readonly mean: fem.BoundaryData | fem.Field<'scalar'>;
  /** What each variable multiplies. */
  readonly modes: readonly (fem.BoundaryData | fem.Field<'scalar'>)[];
  /** One law for all variables, or one for each. @defaultValue uniform on [−1, 1] */
  readonly law?: Laws;
}

/** Minimise ½E‖y − target‖² + ½α‖u‖², where −∇·(a∇y) = f, and y = u + b on the controlled boundary. */
export interface BoundaryControlProblem extends BoundaryConditions {
  /** The domain. */
  readonly mesh: fem.Mesh;
  /** a. */
  readonly coefficient: RandomData;
  /** f. @defaultValue 0 */
  readonly source?: RandomData;
  /** b. @defaultValue 0 */
  readonly noise?: BoundaryNoise['mean'] | BoundaryNoise | AffineField;
  /** Whether each random field has variables of its own. If not, mode k of each multiplies the same one. @defaultValue false */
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
  readonly controlled: Int32Array;
  readonly sides: Readonly<
    Record<'dirichlet' | 'inflow' | 'transfer' | 'ambient', Side<fem.Coefficient[]>[]>
  >;
}

const names = ['coefficient', 'source', 'noise'] as const;

/** Checks the outline of a problem, and joins the variables of its fields. */
export function checkProblem(problem: BoundaryControlProblem): Checked {
  if (!isRecord(problem))
    throw invalid('problem', '{ mesh, coefficient, target, weight }', problem);
  const others = ['mesh', 'independent', 'target', 'weight', 'lower', 'upper', 'quadrature'];
  checkOptions(
    problem,
    [...names, ...others, 'controlled', 'dirichlet', 'inflow', 'robin'],
    'field',
  );
  checkMesh('mesh', problem.mesh);
  checkPositive('weight', problem.weight);
  const { coefficient, source = 0, noise = 0 } = problem;
  const { controlled, dirichlet, inflow, robin } = boundaryOf(problem);
  const [transfer, ambient] = (['transfer', 'ambient'] as const).map((key) =>
    robin.map(({ name, place, value }) => ({
      name,
      place: `${place}.${key}`,
      value: key === 'ambient' ? (value.ambient ?? 0) : value.transfer,
    })),
  );
  const data = [
    ...[coefficient, source, noise].map((value, i) => ({ place: names[i], value })),
    ...dirichlet,
    ...inflow,
    ...transfer,
    ...ambient,
  ];
  const given = data.map(({ place, value }) => asAffine(place, value));
  const { laws, firsts } = joinVariables(
    given.map((field, i) => [data[i].place, lawsOfField(data[i].place, field)]),
    problem.independent,
  );
  const joined = given.map(({ mean, modes }, i) => [
    mean,
    ...laws.map((_, k) =>
      k >= firsts[i] && k - firsts[i] < modes.length ? modes[k - firsts[i]] : 0,
    ),
  ]);
  const termsOn = (sides: Side<RandomData>[]): Side<fem.Coefficient[]>[] =>
    sides.map((side) => ({ ...side, value: joined[data.indexOf(side)] }));
  const sides = {
    dirichlet: termsOn(dirichlet),
    inflow: termsOn(inflow),
    transfer: termsOn(transfer),
    ambient: termsOn(ambient),
  };
  robin.forEach(({ place }, i) => {
    if (
      [sides.transfer, sides.ambient].every((list) =>
        list[i].value.slice(1).some((mode) => mode !== 0),
      )
    )
      throw invalid(
        place,
        'a certain transfer or a certain ambient value, so that their product is affine',
        'two random ones',
      );
  });
  return {
    problem,
    laws,
    fields: { coefficient: joined[0], source: joined[1], noise: joined[2] },
    controlled,
    sides,
  };
}

/** The blocks of a matrix, by the vertices at which y is free (I) and those at which it is controlled or given (B). */
export type Blocks<T> = Readonly<Record<'II' | 'IB' | 'BI' | 'BB', T>>;

/** The data that drive a problem. Those that are random have a column for the mean and for each mode. */
export interface Loads {
  /** ∫ f v with the inflows, for the free v. */
  readonly source: RealArray;
  /** The L² projection of b, and the Dirichlet data. */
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
  /** The vertices of each controlled facet. */
  readonly controlled: Int32Array;
  /** For each of `boundary`, whether Dirichlet data hold it. Its entry of u is bounded to 0. */
  readonly fixed: Uint8Array;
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

/** The controlled vertices of a named part, which must have some, or else all. */
function controlledOf(
  place: string,
  name: string | undefined,
  space: fem.Space<'scalar'>,
  controlled: Int32Array,
): Int32Array {
  const [own, all] = [fem.boundaryUnknowns(space, name), new Set(controlled)];
  const vertices = own.filter((v) => all.has(v));
  if (vertices.length >= space.mesh.dimension) return vertices;
  throw invalid(place, 'a boundary on which the control acts', name);
}

/** A bound at each boundary vertex. Where named parts meet, the stricter counts. */
function boundOf(
  place: 'lower' | 'upper',
  { mesh, [place]: bound }: BoundaryControlProblem,
  space: fem.Space<'scalar'>,
  boundary: Int32Array,
  controlled: Int32Array,
): Float64Array {
  const [none, stricter] = place === 'lower' ? [-Infinity, Math.max] : [Infinity, Math.min];
  const whole = new Float64Array(space.size).fill(none);
  if (bound === undefined || bound === none) return gathered(whole, boundary);
  for (const { name, value } of conditionsOf(place, bound, mesh)) {
    const vertices = controlledOf(place, name, space, controlled);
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
  { problem, fields, controlled, sides }: Checked,
  parts: Pick<Spatial, 'space' | 'interior' | 'boundary' | 'fixed' | 'boundaryFactor'>,
): Loads {
  const [{ mesh, quadrature }, { space, interior, boundary }] = [problem, parts];
  const inside = (place: string, f: fem.Coefficient): Float64Array =>
    fem.loadVector(space, f === 0 ? 0 : samplerOf(place, f, mesh), { quadrature });
  const named = namedSpace(mesh, controlled);
  const sum = (loads: Float64Array[]): Float64Array =>
    loads.reduce((total, load) => plus(total, 1, load), new Float64Array(space.size));
  const along = (place: string, b: fem.Coefficient): Float64Array =>
    sum(
      (isField(b)
        ? [{ name: undefined, value: samplerOf(place, b, mesh) }]
        : conditionsOf(place, b as fem.BoundaryData, mesh)
      ).map(({ name, value }) => {
        if (
          name !== undefined &&
          controlledOf(place, name, space, controlled).length <
            fem.boundaryUnknowns(space, name).length
        )
          throw invalid(place, 'a boundary on all of which the control acts', name);
        return fem.loadVector(named, value, { quadrature, boundary: name ?? controlledPart });
      }),
    );
  const samplerOn = ({ place, value }: Side<fem.Coefficient[]>, k: number): Sampler =>
    samplerOf(termName(place, k), value[k], mesh);
  const inflows = (k: number): Float64Array[] => [
    ...sides.inflow.map((side) =>
      fem.loadVector(space, samplerOn(side, k), { quadrature, boundary: side.name }),
    ),
    ...sides.transfer.map((side, i) => {
      const [[h0, h], [a0, a]] = [side, sides.ambient[i]].map((factor) =>
        [0, k].map((term) => samplerOn(factor, term)),
      );
      const product: Sampler = (x, cell) =>
        h(x, cell) * a0(x, cell) + (k > 0 ? h0(x, cell) * a(x, cell) : 0);
      return fem.loadVector(space, product, { quadrature, boundary: side.name });
    }),
  ];
  const [target, sample] = [
    inside('target', problem.target),
    samplerOf('target', problem.target, mesh),
  ];
  const noise = sparse.solve(
    parts.boundaryFactor,
    columns(
      fields.noise.map((b, k) => along(termName('noise', k), b)),
      boundary,
    ),
  );
  fields.noise.forEach((_, k) => {
    const values = fixedValues(
      space,
      sides.dirichlet.map((side) => ({ name: side.name, value: samplerOn(side, k) })),
    );
    boundary.forEach(
      (v, i) => parts.fixed[i] && (noise.data[i * fields.noise.length + k] = values.get(v) ?? 0),
    );
  });
  return {
    source: columns(
      fields.source.map((f, k) => sum([inside(termName('source', k), f), ...inflows(k)])),
      interior,
    ),
    noise,
    target: { I: gathered(target, interior), B: gathered(target, boundary) },
    targetSquare: fem.integrate(mesh, ({ x, cell }) => sample(x, cell) ** 2, { quadrature }),
  };
}

/** Assembles a checked problem with linear elements. */
export function assemble(checked: Checked): Spatial {
  const { problem, laws, fields, controlled, sides } = checked;
  const { mesh, quadrature } = problem;
  const space = fem.scalarSpace(mesh);
  const given = new Set(
    sides.dirichlet.flatMap(({ name }) => [...fem.boundaryUnknowns(space, name)]),
  );
  const boundary = Int32Array.from(new Set([...controlled, ...given])).sort();
  const [interior, fixed] = [
    fem.freeUnknowns(space, boundary),
    Uint8Array.from(boundary, (v) => Number(given.has(v))),
  ];
  if (interior.length === 0) throw invalid('mesh', 'a vertex off the boundary; refine it', mesh);
  if (fixed.every(Boolean))
    throw invalid('mesh', 'a controlled vertex that is not on a Dirichlet side; refine it', mesh);
  const [lower, upper] = (['lower', 'upper'] as const).map((place) =>
    boundOf(place, problem, space, boundary, controlled).map((bound, i) => (fixed[i] ? 0 : bound)),
  );
  const box = boxAt({ lower, upper }, mesh, boundary);

  const constant = totalDegreeSet(laws.length, 0);
  const affine = (
    place: string,
    [mean, ...modes]: fem.Coefficient[],
    sign: 'positive' | 'nonnegative',
  ): ReturnType<typeof termsOf> =>
    termsOf(
      place,
      bindField(place, { mean, modes, law: laws }, mesh),
      () => constant,
      constant,
      sign,
    );
  const terms = affine('coefficient', fields.coefficient, 'positive');
  const stiffness = familyStiffness(space, terms, { quadrature });
  for (const { name, place, value } of sides.transfer) {
    const transfer = affine(place, value, 'nonnegative');
    familyMass(space, transfer, { quadrature, boundary: name }).forEach((M, k) =>
      addWithin(stiffness[k], M),
    );
    const least = transfer.range()?.least ?? 0;
    if (least < 0) throw invalid(place, 'at least 0 for all values of the variables', least);
  }
  const split = (matrices: sparse.RealSparseMatrix[]): Blocks<sparse.RealSparseMatrix[]> => ({
    II: restrictAll(matrices, interior, interior),
    IB: restrictAll(matrices, interior, boundary),
    BI: restrictAll(matrices, boundary, interior),
    BB: restrictAll(matrices, boundary, boundary),
  });
  const K = split(stiffness);
  const { II, IB, BI, BB } = split([fem.massMatrix(space)]);
  const mass = sparse.submatrix(
    fem.massMatrix(namedSpace(mesh, controlled), { boundary: controlledPart }),
    boundary,
  );
  // Vertices of Dirichlet sides alone have no mass. Any will do to keep the matrix definite, as their u is 0.
  const [onFacets, typical] = [new Set(controlled), maxAbs(mass.values)];
  const boundaryMass = sparse.add(
    mass,
    sparse.fromDiagonal(Float64Array.from(boundary, (v) => (onFacets.has(v) ? 0 : typical))),
  );
  const meanMatrix = combination(K.II, [1, ...laws.map((law) => momentsOf(law).mean)]);
  const parts = {
    space,
    interior,
    boundary,
    controlled,
    fixed,
    boundaryFactor: sparse.cholesky(boundaryMass),
  };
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

// A problem bound to one mesh: its own, or a refinement of that.
import type { Law } from '@ranktrain/bases';
import { RanktrainError, type RealArray } from '@ranktrain/core';
import {
  checkChoice,
  checkOptions,
  invalid,
  isRecord,
  type Run,
  within,
} from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';
import {
  type Coefficient,
  loadVector,
  type Mesh,
  scalarSpace,
  type Space,
  stiffnessMatrices,
} from '@ranktrain/fem';
import { ancestorsIn, centroid, type Sampler, samplerOf, showPoint } from '@ranktrain/fem/internal';
import { range } from '@ranktrain/linalg/ndarray';
import type { RealSparseMatrix } from '@ranktrain/linalg/sparse';
import type { RandomField } from '@ranktrain/sg-fem';
import { bindField } from '@ranktrain/sg-fem/internal';
import { rowOf } from '../../random-data/draws.js';
import { atVertices, boxAt, vertexPoint } from '../../random-data/nodal.js';
import { joinVariables } from '../../random-data/variables.js';
import type { Box } from '../../common/bounds.js';
import { vectorOf } from '../../common/vectors.js';
import { type Parameters, parametersOf, type TopologyProblem } from '../problem.js';
import { freeDirections, patchWeights } from './boundary.js';
import { type Elasticity, elasticityOf, lameAt, type Modulus, unstableCell } from './elasticity.js';
import { simplicesOf } from './simplices.js';

/** How the equations of elasticity are solved. */
export type ElasticSolver = 'auto' | 'cholesky' | 'cg';

export interface Structure extends Parameters {
  readonly mesh: Mesh;
  /** That of the design. */
  readonly space: Space<'scalar'>;
  readonly elasticity: Elasticity;
  /** The nodal forces that φ multiplies, shaped like those of `elasticity`. Absent if there are none. */
  readonly selfWeight?: RealArray;
  readonly materialLaws: Law[];
  /** The multiple of each load case at one value of the loads' variables. */
  readonly factorsAt: (ξ: Float64Array) => number[];
  /** The lumped mass, whose sum is `size`. */
  readonly masses: Float64Array;
  readonly size: number;
  readonly laplacian: RealSparseMatrix;
  readonly box: Box;
}

/** Past this many vertices in space, a Cholesky factor is too large. */
const directLimit = 25000;
/** Up to this many vertices, ordering the unknowns takes a fraction of a second. */
const quickOrdering = 2000;

/** A coefficient whose cell numbers are those of the problem's own mesh, on a refinement of that. */
function inherited(coefficient: Coefficient, ancestors: Int32Array): Coefficient {
  return typeof coefficient === 'function'
    ? (x, cell) => coefficient(x, ancestors[cell])
    : coefficient;
}

function materialOf(
  problem: TopologyProblem,
  mesh: Mesh,
  ancestors: Int32Array,
): { lame: [Modulus, Modulus]; laws: Law[] } {
  const corners = mesh.dimension + 1;
  const fields = (['lambda', 'mu'] as const).map((name) => {
    const given = problem[name];
    if (isRecord(given) && Array.isArray(given.modes))
      return bindField(name, problem[name] as RandomField, problem.mesh);
    const mean = samplerOf(name, given as Coefficient, problem.mesh);
    return bindField(name, { mean, modes: [] }, problem.mesh);
  });
  const { laws, firsts } = joinVariables(
    fields.map((field, k) => [k === 0 ? 'lambda' : 'mu', field.laws] as const),
    problem.independent,
  );
  const [λ, μ] = fields.map((field, k) => {
    const terms = allocate([mesh.cellCount, field.count]);
    ancestors.forEach((ancestor, cell) =>
      field.sample(
        centroid(mesh, mesh.cells, cell * corners, corners),
        ancestor,
        rowOf(terms, cell),
      ),
    );
    return { terms, first: firsts[k], lognormal: field.lognormal };
  });
  // One field for both is evaluated once for each sample.
  const shared = problem.lambda === problem.mu && λ.first === μ.first;
  return { lame: [λ, shared ? λ : μ], laws };
}

/** All certain loads make one case, and each random one a case for each axis. */
function loadCasesOf(
  { loads, bodyForces = [] }: TopologyProblem,
  mesh: Mesh,
  ancestors: Int32Array,
): Pick<Structure, 'factorsAt' | 'selfWeight'> & { forces: RealArray } {
  const d = mesh.dimension;
  const profileOf = (profile: Coefficient = 1): Sampler =>
    samplerOf('profile', inherited(profile, ancestors), mesh);
  const onBoundary = loads.map((load, l) =>
    within(`loads[${l}]`, () => {
      checkOptions(load, ['on', 'traction', 'profile'], 'field');
      const weights = patchWeights(mesh, load.on, profileOf(load.profile));
      return { place: `loads[${l}].traction`, force: load.traction, weights, onSolid: false };
    }),
  );
  const inVolume = bodyForces.map((body, l) =>
    within(`bodyForces[${l}]`, () => {
      checkOptions(body, ['force', 'profile', 'on'], 'field');
      const onSolid = checkChoice('on', body.on ?? 'solid', ['solid', 'domain']) === 'solid';
      const weights = loadVector(scalarSpace(mesh), profileOf(body.profile));
      return { place: `bodyForces[${l}].force`, force: body.force, weights, onSolid };
    }),
  );
  const all = [...onBoundary, ...inVolume];
  const random = all.flatMap(({ force, place }) =>
    typeof force === 'function' ? [{ force, place }] : [],
  );
  const certain = random.length < all.length ? [1] : [];
  const cases = certain.length + d * random.length;
  const [forces, selfWeight] = [0, 1].map(() => allocate([mesh.vertexCount * d, cases]));
  let next = certain.length;
  for (const { place, force, weights, onSolid } of all) {
    const given = typeof force === 'function' ? undefined : vectorOf(place, force, d);
    const { data } = onSolid ? selfWeight : forces;
    for (let a = 0; a < d; a++) {
      const [column, factor] = given ? [0, given[a]] : [next++, 1];
      weights.forEach((w, v) => (data[(v * d + a) * cases + column] += factor * w));
    }
  }
  const factorsAt = (ξ: Float64Array): number[] => [
    ...certain,
    ...random.flatMap(({ force, place }) => {
      const value = Object(force(ξ.slice())) as ArrayLike<number>;
      const list = Array.from(value);
      if (list.length === d && list.every(Number.isFinite)) return list;
      throw invalid(`${place} at ${showPoint(ξ)}`, `${d} finite numbers`, list);
    }),
  ];
  return { forces, factorsAt, ...(all.some(({ onSolid }) => onSolid) && { selfWeight }) };
}

function boundsOf(problem: TopologyProblem, mesh: Mesh, ancestors: Int32Array): Box {
  const vertices = Int32Array.from(range(0, mesh.vertexCount));
  const limit = (name: 'lower' | 'upper', absent: number, pick: typeof Math.max): Float64Array => {
    const given = inherited(problem[name] ?? absent, ancestors);
    const values = atVertices(name, given, mesh, vertices, pick);
    const v = values.findIndex((value) => value < 0 || value > 1);
    if (v < 0) return values;
    throw invalid(
      `${name} at ${showPoint(vertexPoint(mesh, v))}`,
      'a number from 0 to 1',
      values[v],
    );
  };
  const [lower, upper] = [limit('lower', 0, Math.max), limit('upper', 1, Math.min)];
  return boxAt({ lower, upper }, mesh, vertices);
}

/** Checks a problem, and binds it to `mesh` if that is a refinement of its own. */
export function structureOf(
  problem: TopologyProblem,
  solver: ElasticSolver = 'auto',
  given?: Mesh,
  run?: Run,
): Structure {
  const parameters = parametersOf(problem);
  const refined = given && given.cells !== problem.mesh.cells && ancestorsIn(problem.mesh, given);
  const mesh = refined ? given : problem.mesh;
  const [ancestors, d] = [ancestorsIn(problem.mesh, mesh) as Int32Array, mesh.dimension];
  const free = freeDirections(mesh, problem.supports);
  const { forces, factorsAt, selfWeight } = loadCasesOf(problem, mesh, ancestors);
  const { lame, laws } = materialOf(problem, mesh, ancestors);
  const box = boundsOf(problem, mesh, ancestors);
  const loaded = (v: number): boolean =>
    range(v * d, (v + 1) * d).some((row) =>
      [forces, selfWeight ?? forces].some((F) => rowOf(F, row).some((f) => f !== 0)),
    );
  if (!free.some((directions, v) => directions.length > 0 && loaded(v)))
    throw new RanktrainError('invalid-argument', 'loads: no force acts on a vertex that can move');

  const factored = solver === 'auto' ? d === 2 || mesh.vertexCount <= directLimit : solver !== 'cg';
  // The ordering is most of the set-up, and an interrupted run will factor nothing that is large.
  const direct = (): boolean =>
    factored && !(mesh.vertexCount > quickOrdering && run?.interruption());
  const planeStress = problem.plane === 'stress';
  const elasticity = elasticityOf(
    { simplices: simplicesOf(mesh), lame, planeStress, forces },
    free,
    direct,
  );
  const [λ, μ] = lameAt(
    { lame, planeStress: false },
    Float64Array.from(laws, (law) => law.quantile(0.5)),
  );
  const strains = planeStress ? 3 : d;
  const cell = unstableCell([λ, μ], strains);
  if (cell >= 0) {
    const place = `lambda and mu at ${showPoint(centroid(mesh, mesh.cells, cell * (d + 1), d + 1))}`;
    throw invalid(place, `mu > 0 and ${strains} lambda + 2 mu > 0`, [λ[cell], μ[cell]]);
  }
  const space = scalarSpace(mesh);
  const masses = loadVector(space, 1, { quadrature: 1 });
  return {
    ...parameters,
    mesh,
    space,
    elasticity,
    selfWeight,
    materialLaws: laws,
    factorsAt,
    masses,
    size: masses.reduce((sum, mass) => sum + mass),
    laplacian: stiffnessMatrices(space, [1], { quadrature: 1 })[0],
    box,
  };
}

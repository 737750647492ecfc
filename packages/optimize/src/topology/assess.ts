// What a design is worth, on samples that it was not made for.
import { createRandom } from '@ranktrain/core';
import {
  checkChoice,
  checkInteger,
  checkOptions,
  checkPositive,
  invalid,
  type Run,
} from '@ranktrain/core/authoring';
import { type Coefficient, type Field, scalarSpace, vectorSpace } from '@ranktrain/fem';
import { showPoint } from '@ranktrain/fem/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { rowsOf } from '../random-data/draws.js';
import { atVertices, isField, vertexPoint } from '../random-data/nodal.js';
import type { Objective } from '../common/gradient-check.js';
import { measureRisk } from '../common/risk.js';
import { inner, vectorOf } from '../common/vectors.js';
import { solveBatch } from './mechanics/batch.js';
import { interfaceEnergy } from './mechanics/phase-field.js';
import {
  type Averages,
  respond,
  type Response,
  sobolScenarios,
  type Solves,
} from './mechanics/response.js';
import { type ElasticSolver, type Structure, structureOf } from './mechanics/structure.js';
import { gradientEquation } from './methods/allen-cahn.js';
import { type Terms, termsAt } from './methods/descent.js';
import type { TopologyProblem } from './problem.js';

/** How a design is sampled and solved. */
export interface SamplingOptions {
  /** Draws of the material, or if that is certain, of the loads. @defaultValue 128, or 4,096 */
  readonly samples?: number;
  /** `'auto'` takes conjugate gradients past 25,000 vertices in space. @defaultValue 'auto' */
  readonly solver?: ElasticSolver;
  /** The same seed gives the same bits. @defaultValue 1 */
  readonly seed?: number;
}

/** A design, and how it carries its loads. */
export interface AssessedDesign {
  /** The phase field φ, which is 1 in the solid. Its space holds the mesh. */
  readonly design: Field<'scalar'>;
  /** The mean displacement. */
  readonly displacement: Field<'vector'>;
  /** The root mean square of von Mises' stress, on each cell. */
  readonly stress: Field<'scalar'>;
  /** The compliance of each sample, for `measureRisk` at any level. */
  readonly compliances: Float64Array;
  /** Their mean. */
  readonly meanCompliance: number;
  /** Their β-quantile. */
  readonly valueAtRisk: number;
  /** The mean of their worst share 1 − β. */
  readonly conditionalValueAtRisk: number;
  /** ∫ ε/2 |∇φ|² + (φ − φ²)²/ε. */
  readonly interfaceEnergy: number;
  /** The mean of φ. */
  readonly volumeFraction: number;
}

export const samplingOptions = ['samples', 'solver', 'seed'];

export const solverOf = ({ solver = 'auto' }: SamplingOptions): ElasticSolver =>
  checkChoice('solver', solver, ['auto', 'cholesky', 'cg']);

export const samplesOf = ({ materialLaws }: Structure, { samples }: SamplingOptions): number =>
  checkInteger('samples', samples ?? (materialLaws.length > 0 ? 128 : 4096), 1, 2 ** 20);

/** Runs a computation's solves in this thread. */
export function solveHere<Result>(work: Solves<Result>, run?: Run): Result {
  let state = work.next();
  while (!state.done) {
    let displacements: Float64Array;
    try {
      displacements = solveBatch(state.value, run);
    } catch (error) {
      state = work.throw(error);
      continue;
    }
    state = work.next(displacements);
  }
  return state.value;
}

/** A coefficient at the vertices of a structure. */
export function designOn({ mesh }: Structure, place: string, design: Coefficient): Float64Array {
  if (isField(design) && design.space.element === 'P1' && design.space.mesh.cells === mesh.cells)
    return vectorOf(`${place}.values`, design.values, mesh.vertexCount);
  return atVertices(place, design, mesh, Int32Array.from(range(0, mesh.vertexCount)));
}

/** A design whose loads could not be computed. */
export function unassessed(structure: Structure, φ: Float64Array): AssessedDesign {
  const { mesh, space, masses, size } = structure;
  const [vectors, cells] = [vectorSpace(mesh), scalarSpace(mesh, 'P0')];
  return {
    design: { space, values: φ },
    displacement: { space: vectors, values: new Float64Array(vectors.size).fill(NaN) },
    stress: { space: cells, values: new Float64Array(cells.size).fill(NaN) },
    compliances: new Float64Array(0),
    meanCompliance: NaN,
    valueAtRisk: NaN,
    conditionalValueAtRisk: NaN,
    interfaceEnergy: interfaceEnergy(structure, φ).value,
    volumeFraction: inner(masses, φ) / size,
  };
}

function summarized(
  structure: Structure,
  φ: Float64Array,
  compliances: Float64Array,
  means: Omit<Averages, 'derivative'>,
): AssessedDesign {
  const result = unassessed(structure, φ);
  const { mean, valueAtRisk, conditionalValueAtRisk } = measureRisk(compliances, structure.β);
  const stresses = means.stressSquares.map((square) => Math.sqrt(Math.max(0, square)));
  return {
    ...result,
    displacement: { ...result.displacement, values: means.displacement },
    stress: { ...result.stress, values: stresses },
    compliances,
    meanCompliance: mean,
    valueAtRisk,
    conditionalValueAtRisk,
  };
}

/** Samples are solved this many at a time, which bounds the memory. */
const batchSize = 256;

export function* assessed(
  structure: Structure,
  φ: Float64Array,
  samples: number,
  seed?: number,
): Solves<AssessedDesign> {
  const { materials, factors } = sobolScenarios(
    structure,
    samples,
    createRandom(seed, 'assessment'),
  );
  const [[count], [total]] = [materials.shape, factors.shape];
  const { vertexCount, dimension, cellCount } = structure.mesh;
  const [u, squares] = [new Float64Array(vertexCount * dimension), new Float64Array(cellCount)];
  const compliances = new Float64Array(total);
  for (let first = 0; first < count; first += batchSize) {
    const end = Math.min(count, first + batchSize);
    const [from, to] = [first, end].map((s) => (s * total) / count);
    const part = { materials: rowsOf(materials, first, end), factors: rowsOf(factors, from, to) };
    const response = yield* respond(structure, part, φ);
    const means = response.weigh(new Float64Array(to - from).fill(1 / total));
    compliances.set(response.compliances, from);
    means.displacement.forEach((value, i) => (u[i] += value));
    means.stressSquares.forEach((value, cell) => (squares[cell] += value));
  }
  return summarized(structure, φ, compliances, { displacement: u, stressSquares: squares });
}

/** The same from a response that is at hand, for no further solve. */
export function assessedBy(
  structure: Structure,
  φ: Float64Array,
  { compliances, weigh }: Response,
): AssessedDesign {
  return summarized(
    structure,
    φ,
    compliances,
    weigh(compliances.map(() => 1 / compliances.length)),
  );
}

/**
 * The risk, stress and volume of any design between 0 and 1, from scrambled Sobol samples.
 * A design on a refinement of the problem's mesh is solved there.
 */
export function assessDesign(
  problem: TopologyProblem,
  design: Coefficient,
  options: SamplingOptions = {},
): AssessedDesign {
  checkOptions(options, samplingOptions);
  const mesh = isField(design) ? design.space.mesh : undefined;
  const structure = structureOf(problem, solverOf(options), mesh);
  const φ = designOn(structure, 'design', design);
  const v = φ.findIndex((value) => value < -1e-9 || value > 1 + 1e-9);
  if (v >= 0)
    throw invalid(
      `design at ${showPoint(vertexPoint(structure.mesh, v))}`,
      'a number from 0 to 1',
      φ[v],
    );
  return solveHere(assessed(structure, φ, samplesOf(structure, options), options.seed));
}

/** The cost of a design's values at the vertices, on fixed samples. */
export interface TopologyObjective extends Objective<number, Float64Array> {
  /** One Allen–Cahn step of length τ in the published scheme, before it is brought back into [0, 1]. */
  flowStep(design: ArrayLike<number>, τ: number): Float64Array;
}

/** The cost that the default method minimises, as `checkGradient` takes it. It needs an `interfaceWeight`. */
export function topologyObjective(
  problem: TopologyProblem,
  options: SamplingOptions = {},
): TopologyObjective {
  checkOptions(options, samplingOptions);
  const structure = structureOf(problem, solverOf(options));
  const { γ, space } = structure;
  if (γ === undefined) throw invalid('interfaceWeight', 'a number', γ);
  const random = createRandom(options.seed, 'design');
  const scenarios = sobolScenarios(structure, samplesOf(structure, options), random);
  const at = (φ: ArrayLike<number>): Terms =>
    solveHere(termsAt(structure, scenarios, vectorOf('design', φ, space.size)));
  return {
    cost: (φ) => at(φ).cost(γ),
    gradient: (φ) => at(φ).derivative(γ),
    flowStep(design, τ) {
      const { φ, derivative } = at(design);
      return gradientEquation(structure, 'consistent')(φ, derivative(γ), checkPositive('τ', τ), γ);
    },
  };
}

import type { Controls, Status } from '@ranktrain/core';
import { checkInteger, checkPositive, invalid, type Run } from '@ranktrain/core/authoring';
import { checkLimit } from '@ranktrain/core/internal';
import { norm2 } from '@ranktrain/core/ndarray';
import * as fem from '@ranktrain/fem';
import type { Laws } from '@ranktrain/sg-fem';
import { elementsOf, showCell } from '../discretization/elements.js';
import { TensorSpace } from '../discretization/space.js';
import { resolveData, splitCells } from '../discretization/data-oscillation.js';
import type { Model } from '../problem.js';
import { errorOf, joined, meshPart, type Parts, worstOf } from './parts.js';

/** How mesh, degrees and ranks are chosen. By default `maxRank` is 200. */
export interface AdaptivityOptions extends Omit<Controls, 'maxEvaluations'> {
  /** Whether to refine mesh and degrees. @defaultValue true */
  readonly adapt?: boolean;
  /** The first degree of every variable, or of each. @defaultValue 0, or 2 without `adapt` */
  readonly degree?: number | readonly number[];
  /** The relative error in the energy norm at which refinement ends. @defaultValue 0.1 */
  readonly energyTolerance?: number;
  /** No mesh with more vertices is made. @defaultValue 50,000 */
  readonly maxVertices?: number;
  /** The share of the squared error whose cells or variables a step refines. @defaultValue 0.5 */
  readonly fraction?: number;
  /** The factor on the residual indicators of cells and facets. The paper's is 0.001. @defaultValue 0.2 */
  readonly meshWeight?: number;
}

export const adaptivityOptions = [
  'adapt',
  'degree',
  'energyTolerance',
  'maxVertices',
  'fraction',
  'meshWeight',
  'maxRank',
  'seed',
];

/** One change of the discretisation. */
export interface Refinement {
  /** The iterations finished before it. */
  readonly iteration: number;
  /** What had the largest error: the mesh, the degrees, or the ranks. */
  readonly source: 'mesh' | 'degree' | 'rank';
  /** The relative error of the discretisation before it. */
  readonly error: number;
  /** The size of the mesh after it. */
  readonly vertices: number;
  /** The degrees after it. */
  readonly degrees: number[];
}

/** The discretisation at which an adaptive run ended. */
export interface Discretization {
  /** The last mesh. */
  readonly mesh: fem.Mesh;
  /** The degree of each variable. */
  readonly degrees: number[];
  /** The law of each variable. */
  readonly law: Laws;
  /** The estimated relative error that `energyTolerance` is for. */
  readonly energyError: number;
  /** Each change that led there. */
  readonly refinements: Refinement[];
}

/** No variable is raised past this degree, so that one which cannot be resolved ends the run. */
const maxDegree = 30;

/** The fewest interior vertices with which adaptivity begins. */
const fewestVertices = 8;

const interiorCount = (mesh: fem.Mesh): number =>
  mesh.vertexCount - fem.boundaryUnknowns(fem.scalarSpace(mesh)).length;

/** The relative residual of the first solves, well below the default `energyTolerance`. */
const firstAccuracy = 2e-3;
/** Solves are tightened no further than this, which is near rounding error. */
const tightestAccuracy = 1e-12;

/** The present space of a run, and the means to change it. */
export class Adaptivity {
  space: TensorSpace;
  /** The relative residual that keeps the algebraic error below the others. */
  accuracy = firstAccuracy;
  readonly adapts: boolean;
  private readonly refinements: Refinement[] = [];
  /** The sources that have met a limit, each with its reason. */
  private readonly exhausted = new Map<Refinement['source'], string>();
  /** A datum that no mesh within the limit resolves. */
  private readonly unseen?: string;
  private readonly goal: number;
  private readonly maxVertices: number;
  private readonly fraction: number;

  constructor(
    model: Model,
    mesh: fem.Mesh,
    options: AdaptivityOptions,
    private readonly run: Run,
  ) {
    const { adapt = true, degree = adapt ? 0 : 2, fraction = 0.5 } = options;
    if (typeof adapt !== 'boolean') throw invalid('adapt', 'true or false', adapt);
    if (checkPositive('fraction', fraction) > 1)
      throw invalid('fraction', 'a number in (0, 1]', fraction);
    [this.adapts, this.fraction] = [adapt, fraction];
    this.goal = checkPositive('energyTolerance', options.energyTolerance ?? 0.1);
    this.maxVertices = checkLimit('maxVertices', options.maxVertices ?? 50_000);
    if (options.meshWeight !== undefined)
      model = { ...model, meshWeight: checkPositive('meshWeight', options.meshWeight) };
    const degrees = Array.isArray(degree)
      ? (degree as number[])
      : model.laws.map(() => degree as number);
    if (degrees.length !== model.laws.length)
      throw invalid('degree', `one number, or ${model.laws.length}`, degree, 'shape-mismatch');
    const points = degrees.map((p) => checkInteger('degree', p, 0, maxDegree) + 1);
    while (adapt && interiorCount(mesh) < fewestVertices) mesh = fem.refineUniformly(mesh);
    if (adapt) ({ mesh, unseen: this.unseen } = resolveData(mesh, model.data, this.maxVertices));
    this.space = new TensorSpace(model, elementsOf(model, mesh), points);
  }

  /** Whether these errors call for refinement. */
  wants(errors: readonly Parts[]): boolean {
    return this.adapts && worstOf(errors) > this.goal;
  }

  /** Records that the solves can be made no more accurate. */
  exhaustRanks(): void {
    this.exhausted.set('rank', 'the solves have met maxRank or rounding error');
  }

  /** Acts on the largest source that has met no limit, and says whether there was one worth it. */
  refine(errors: readonly Parts[]): boolean {
    if (!this.wants(errors)) return false;
    const joint = joined(errors.filter((parts) => errorOf(parts) > this.goal));
    const sizes = { rank: joint.algebraic, degree: norm2(joint.variables), mesh: meshPart(joint) };
    // Of three parts that together miss the goal, one is above half of it.
    const open = (['rank', 'degree', 'mesh'] as const)
      .filter((source) => !this.exhausted.has(source) && sizes[source] > this.goal / 2)
      .sort((a, b) => sizes[b] - sizes[a]);
    const act = {
      rank: () => this.tighten(),
      degree: () => this.raise(joint),
      mesh: () => this.split(joint),
    };
    const source = open.find((source) => act[source]());
    if (!source) return false;
    const { elements, degrees } = this.space;
    const iteration = this.run.history.length;
    this.refinements.push({
      iteration,
      source,
      error: worstOf(errors),
      vertices: elements.mesh.vertexCount,
      degrees,
    });
    return true;
  }

  private tighten(): boolean {
    if (this.accuracy > tightestAccuracy) this.accuracy /= 10;
    else this.exhaustRanks();
    return !this.exhausted.has('rank');
  }

  /** One more degree for the variables that make the bulk of the error. */
  private raise({ variables }: Parts): boolean {
    const { model, elements, points } = this.space;
    const marked = new Set(
      fem.markBulk(variables, this.fraction).filter((k) => points[k] <= maxDegree),
    );
    if (marked.size === 0) this.exhausted.set('degree', `a degree has reached ${maxDegree}`);
    else
      this.space = new TensorSpace(
        model,
        elements,
        points.map((d, k) => d + Number(marked.has(k))),
      );
    return marked.size > 0;
  }

  /** Dörfler marking. */
  private split({ cells }: Parts): boolean {
    const { model, elements, points } = this.space;
    const mesh = splitCells(elements.mesh, fem.markBulk(cells.map(Math.sqrt), this.fraction));
    if (mesh.vertexCount > this.maxVertices)
      this.exhausted.set('mesh', 'the next mesh would pass maxVertices');
    else this.space = new TensorSpace(model, elementsOf(model, mesh), points);
    return !this.exhausted.has('mesh');
  }

  /**
   * The end of a run whose result lies in `space`. A discrete problem that was solved is not enough:
   * an adaptive run has converged only if it is near the continuous one, and that is well posed.
   */
  conclude(
    status: Status,
    space: TensorSpace,
    errors: readonly Parts[],
  ): Discretization & { status: Status } {
    const [{ elements, model, degrees, positivity }, energyError] = [space, worstOf(errors)];
    if (positivity.Λ === Infinity) {
      const where = showCell(elements.mesh, positivity.cell);
      this.run.warn(
        `The coefficient is not positive at ${where} for some values of its variables, so the problem is not well posed, and higher degrees need not converge.`,
      );
      if (this.adapts && status === 'converged') status = 'indefinite';
    }
    if (this.wants(errors) && this.exhausted.size > 0) {
      const causes = [...this.exhausted.values()].join(', and ');
      this.run.warn(
        `The discretisation's error is about ${energyError.toPrecision(2)}, above energyTolerance: ${causes}.`,
      );
      if (status === 'converged') status = 'max-size';
    }
    if (this.unseen) {
      this.run.warn(
        `No mesh within maxVertices resolves ${this.unseen}, so the estimates miss part of it.`,
      );
      if (status === 'converged') status = 'max-size';
    }
    // The last refinement does not count if its solve failed.
    const kept = space === this.space ? this.refinements : this.refinements.slice(0, -1);
    return {
      status,
      mesh: elements.mesh,
      degrees,
      law: model.laws.map(({ spec }) => spec),
      energyError,
      refinements: kept,
    };
  }
}

import { invalid } from '@ranktrain/core/authoring';
import type { Mesh, Space } from '@ranktrain/fem';
import {
  addWithin,
  type CoefficientFamily,
  familyLoad,
  familyMass,
  familyStiffness,
  fixedValues,
  zerosOn,
} from '@ranktrain/fem/internal';
import { range } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { affineCouplings, tripleCouplings } from '../chaos/chaos.js';
import {
  type IndexSet,
  IndexTable,
  joinSets,
  marginOf,
  membersOf,
  totalDegreeSet,
} from '../chaos/index-sets.js';
import { ChaosSum, type ChaosTerm } from '../chaos/vectors.js';
import { type FieldRange, negativityWarning } from '../fields/range.js';
import { type Couplings, type Sign, type Terms, termsOf } from '../fields/terms.js';
import type { Datum, ProblemData } from './data.js';

type Matrix = sparse.RealSparseMatrix;

/** A field as Σ tₖ(x) g_α(y), with an α in the problem's variables for each k. */
interface Expanded {
  readonly datum: Datum;
  readonly terms: Terms;
  readonly members: Int32Array[];
}

/** What the quadrature points showed of the fields in the operator. */
export interface Ranges {
  /** That of an affine coefficient, with an interval that holds those of the others too. */
  readonly range?: FieldRange;
  /** Those of an affine reaction and transfers. */
  readonly lowerOrder: FieldRange[];
  readonly warnings: string[];
}

/** All products of a member of one scalar family with a member of another. */
function productFamily(first: CoefficientFamily, second: CoefficientFamily): CoefficientFamily {
  const [a, b] = [new Float64Array(first.count), new Float64Array(second.count)];
  return {
    count: a.length * b.length,
    sample(x, cell, out) {
      first.sample(x, cell, a);
      second.sample(x, cell, b);
      for (let at = 0; at < out.length; at++)
        out[at] = a[Math.floor(at / b.length)] * b[at % b.length];
    },
  };
}

/** The Dirichlet data at the nodes. */
export interface Lifting {
  readonly fixed: number[];
  /** Vectors on all unknowns, each times a variable, or with −1 times none. */
  readonly modes: { readonly variable: number; readonly vector: Float64Array }[];
}

/** Interpolates the Dirichlet data. Where parts meet, the later one counts. */
export function liftingOf({ dirichlet }: ProblemData, space: Space<'scalar'>): Lifting {
  const [fixed, vectors] = [new Set<number>(), new Map<number, Float64Array>()];
  for (const datum of dirichlet) {
    datum.bind(space.mesh).samplers.forEach((value, k) => {
      const values = fixedValues(space, [{ name: datum.name, value }]);
      if (k === 0)
        for (const vector of vectors.values()) for (const i of values.keys()) vector[i] = 0;
      const variable = k === 0 ? -1 : datum.variables[k - 1];
      const vector = vectors.get(variable) ?? new Float64Array(space.size);
      for (const [i, entry] of values) [vector[i]] = [entry, fixed.add(i)];
      vectors.set(variable, vector);
    });
  }
  const modes = Array.from(vectors, ([variable, vector]) => ({ variable, vector }));
  return { fixed: [...fixed], modes: modes.filter(({ vector }) => vector.some(Boolean)) };
}

/**
 * ∫ a∇u·∇v + ∫ c u v + ∮ h u v = ∫ f v + ∮ (q + h u∞) v, with each side as a sum of terms that
 * separate x from y. With a lognormal field it serves `indices` and their margin only.
 */
export class WeakForm {
  /** The α of the operator's terms: 1, each variable, then the higher terms of lognormal fields. */
  readonly members: Int32Array[];
  readonly couplings: Couplings;
  private readonly coefficient: Expanded;
  private readonly lowerOrder: Expanded[];
  /** The terms that some field has. The others belong to variables of the load alone. */
  private readonly present: number[];
  private readonly table: IndexTable;
  private reach?: IndexSet;

  constructor(
    private readonly data: ProblemData,
    private readonly mesh: Mesh,
    private readonly indices: IndexSet,
  ) {
    const { laws, reaction, robin } = data;
    this.coefficient = this.expand(data.coefficient, indices, 'positive');
    this.lowerOrder = [
      ...(reaction ? [reaction] : []),
      ...robin.map(({ transfer }) => transfer),
    ].map((datum) => this.expand(datum, indices, 'nonnegative'));
    const table = (this.table = new IndexTable(laws.length));
    const used = [this.coefficient, ...this.lowerOrder].flatMap(({ members }) => members);
    for (const α of [...membersOf(totalDegreeSet(laws.length, 1)), ...used]) table.add(α);
    this.members = table.list;
    this.present = [...new Set(used.map((α) => table.find(α)))].sort((i, j) => i - j);
    this.couplings = (rows, columns) => [
      ...affineCouplings(laws, rows, columns),
      ...tripleCouplings(laws, table.list.slice(laws.length + 1), rows, columns),
    ];
  }

  /** The matrices that are assembled. */
  get count(): number {
    return this.present.length;
  }

  /** Whether the operator is −∇·(a∇u) for a scalar a, and nothing else. */
  get isLaplacian(): boolean {
    const { tensorial, anisotropy } = this.coefficient.terms;
    return !tensorial && !anisotropy && this.lowerOrder.length === 0;
  }

  /** The matrices of the terms that are present, on one pattern. */
  matrices(trial: Space<'scalar'>, quadrature?: number, test = trial): Matrix[] {
    const stiffness = familyStiffness(trial, this.coefficient.terms, { quadrature }, test);
    const sums = new Map(
      this.coefficient.members.map((α, k) => [this.table.find(α), stiffness[k]]),
    );
    for (const term of this.present) if (!sums.has(term)) sums.set(term, zerosOn(stiffness[0]));
    const sumOf = (term: number): Matrix => sums.get(term) as Matrix;
    for (const { datum, terms, members } of this.lowerOrder) {
      familyMass(trial, terms, { quadrature, boundary: datum.name }, test).forEach((M, k) =>
        addWithin(sumOf(this.table.find(members[k])), M),
      );
    }
    return this.present.map(sumOf);
  }

  /** Those matrices, with an empty one for each other term. */
  spread(matrices: readonly Matrix[]): Matrix[] {
    const empty = sparse.fromTriplets(matrices[0].shape, { rows: [], columns: [], values: [] });
    const all = this.members.map(() => empty);
    this.present.forEach((term, k) => (all[term] = matrices[k]));
    return all;
  }

  /** The mean of the operator's parts without derivatives, one by one. */
  meanMasses(space: Space<'scalar'>, quadrature?: number): Matrix[] {
    return this.lowerOrder.map(
      ({ datum, terms }) =>
        familyMass(space, terms.meanFamily, { quadrature, boundary: datum.name })[0],
    );
  }

  /** The mean of the operator. */
  mean(space: Space<'scalar'>, quadrature?: number): Matrix {
    const [A] = familyStiffness(space, this.coefficient.terms.meanFamily, { quadrature });
    for (const M of this.meanMasses(space, quadrature)) addWithin(A, M);
    return A;
  }

  /** The right-hand side, without the Dirichlet data. */
  forcing(test: Space<'scalar'>, quadrature?: number): ChaosSum {
    const { laws, source, inflow, robin } = this.data;
    const [sum, constant] = [new ChaosSum(laws), totalDegreeSet(laws.length, 0)];
    for (const datum of [...(source ? [source] : []), ...inflow]) {
      const { terms, members } = this.expand(datum, constant, 'any');
      familyLoad(test, terms, { quadrature, boundary: datum.name }).forEach((b, k) =>
        sum.add(b, members[k]),
      );
    }
    for (const { transfer, ambient } of robin) {
      const { terms, members } = this.expand(transfer, this.indices, 'any');
      const [family, variables] = [
        productFamily(terms, ambient.bind(this.mesh)),
        [-1, ...ambient.variables],
      ];
      familyLoad(test, family, { quadrature, boundary: ambient.name }).forEach((b, at) =>
        sum.add(b, members[Math.floor(at / variables.length)], variables[at % variables.length]),
      );
    }
    return sum;
  }

  /** The Dirichlet data in the orthonormal polynomials. */
  expansionOf({ modes }: Lifting): ChaosTerm[] {
    const sum = new ChaosSum(this.data.laws);
    for (const { vector, variable } of modes) sum.add(vector, this.members[0], variable);
    return sum.terms;
  }

  /** Call this after {@link matrices}. */
  ranges(): Ranges {
    const own = this.coefficient.terms.range();
    const warnings = [negativityWarning('coefficient', own, this.coefficient.terms.tensorial)];
    const lowerOrder = this.lowerOrder.flatMap(({ datum, terms }) => {
      const found = terms.range();
      if (found && found.least < 0) warnings.push(negativityWarning(datum.place, found, true));
      return found ? [found] : [];
    });
    const widest = lowerOrder.reduce<FieldRange | undefined>(
      (all, { interval: [low, high], tau }) =>
        all && {
          ...all,
          interval: [Math.min(all.interval[0], low), Math.max(all.interval[1], high)],
          tau: Math.max(all.tau, tau),
        },
      own,
    );
    return { range: widest, lowerOrder, warnings: warnings.filter((text) => text !== undefined) };
  }

  /** The terms of a field that couple `columns` to the polynomials and their margin. */
  private expand(datum: Datum, columns: IndexSet, sign: Sign): Expanded {
    const [{ place, variables }, { laws }] = [datum, this.data];
    for (const k of datum.logarithmic ? variables : []) {
      const { spec } = laws[k];
      if (spec.distribution === 'normal' && spec.mean === 0 && spec.sd === 1 && !spec.truncate)
        continue;
      throw invalid(
        `${place}.law`,
        'standard normal variables in a logarithm; alsCross takes others',
        spec,
      );
    }
    const own = (set: IndexSet): IndexSet => {
      const table = new IndexTable(variables.length);
      for (const α of membersOf(set)) table.add(variables.map((k) => α[k]));
      return table.toSet();
    };
    const rows = (): IndexSet =>
      own((this.reach ??= joinSets(this.indices, marginOf(this.indices))));
    const terms = termsOf(place, datum.bind(this.mesh), rows, own(columns), sign);
    const members = membersOf(terms.indices).map((local) => {
      const α = new Int32Array(laws.length);
      for (const i of range(0, local.length)) α[variables[i]] = local[i];
      return α;
    });
    return { datum, terms, members };
  }
}

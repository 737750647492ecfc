// The problem at one value of its variables, for methods that collocate instead of projecting.
import type { Law } from '@ranktrain/bases';
import { checkLength } from '@ranktrain/core/internal';
import { type IntegralOptions, type Mesh, scalarSpace, type Space } from '@ranktrain/fem';
import {
  addWithin,
  checkAnchored,
  type CoefficientFamily,
  familyLoad,
  familyMass,
  familyStiffness,
  QuadratureIterator,
  restrictAll,
} from '@ranktrain/fem/internal';
import * as sparse from '@ranktrain/linalg/sparse';
import { totalDegreeSet } from '../chaos/index-sets.js';
import { momentsOf } from '../chaos/variable.js';
import { negativityWarning } from '../fields/range.js';
import { lognormalMean, type Sign, termsOf } from '../fields/terms.js';
import { type Datum, dataOf } from './data.js';
import type { EllipticProblem } from './problem.js';
import { dampedVertices, freeOf } from './system.js';
import { type Lifting, liftingOf } from './weak-form.js';

/** How one field depends on a variable, where it does so most. */
export interface Influence {
  readonly variable: number;
  /** The change of the field relative to its mean, or of its logarithm, for a unit of the variable. */
  readonly rate: number;
  readonly logarithmic: boolean;
  /** Whether the field is in the operator, and not only in the load. */
  readonly inOperator: boolean;
}

/** A field at the quadrature points of its domain. */
class TabulatedField {
  readonly points: number;
  /** The numbers in one value. */
  readonly width: number;
  readonly family: CoefficientFamily;
  readonly influences: Influence[];
  readonly warning?: string;
  /** The typical size of the field at each point. */
  readonly scales: Float64Array;
  private readonly table: Float64Array;

  constructor(
    readonly datum: Datum,
    mesh: Mesh,
    laws: readonly Law[],
    readonly domain: IntegralOptions,
    sign: Sign,
  ) {
    const [{ place, variables, logarithmic }, field] = [datum, datum.bind(mesh)];
    const constant = totalDegreeSet(variables.length, 0);
    const terms = logarithmic ? undefined : termsOf(place, field, () => constant, constant, sign);
    const [iterator, moments] = [
      new QuadratureIterator(mesh, domain),
      variables.map((k) => momentsOf(laws[k])),
    ];
    this.family = terms ?? field;
    this.points = iterator.cells.length * iterator.pointsPerPatch;
    const width = (this.width = field.tensorial ? mesh.dimension ** 2 : 1);
    const [row, rates] = [
      new Float64Array(field.count * width),
      new Float64Array(variables.length),
    ];
    checkLength(`the table of ${place}`, this.points * row.length);
    this.table = new Float64Array(this.points * row.length);
    this.scales = new Float64Array(this.points);
    let point = 0;
    iterator.forEach(() => {
      this.family.sample(iterator.x, iterator.cell, row);
      if (logarithmic) lognormalMean(place, iterator.x, row);
      this.table.set(row, point * row.length);
      let [centre, spread] = [logarithmic ? -Infinity : 0, 0];
      for (let e = 0; e < width; e++) {
        let mean = row[e];
        moments.forEach((moment, k) => {
          mean += moment.mean * row[(k + 1) * width + e];
          spread += moment.sd * Math.abs(row[(k + 1) * width + e]);
        });
        centre = Math.max(centre, logarithmic ? mean : Math.abs(mean));
      }
      this.scales[point++] = logarithmic ? Math.exp(centre) : centre + spread || 1;
      for (let at = width; at < row.length; at++) {
        const k = Math.floor(at / width) - 1;
        rates[k] = Math.max(
          rates[k],
          Math.abs(row[at]) / (logarithmic ? 1 : centre || spread || 1),
        );
      }
    });
    this.influences = variables.map((variable, k) => ({
      variable,
      rate: rates[k],
      logarithmic,
      inOperator: sign !== 'any',
    }));
    const range = terms?.range();
    if (range && (sign === 'positive' || range.least < 0))
      this.warning = negativityWarning(place, range, sign !== 'positive' || field.tensorial);
  }

  /** Entry e of its value at a point, over its scale there. */
  relative(point: number, e: number, y: Float64Array): number {
    const {
      table,
      width,
      datum: { variables, logarithmic },
    } = this;
    let at = point * (variables.length + 1) * width + e;
    let sum = table[at];
    for (const k of variables) sum += y[k] * table[(at += width)];
    return (logarithmic ? Math.exp(sum) : sum) / this.scales[point];
  }
}

/** A product of fields on one domain, times each of some variables, as a stretch of the vector c. */
class Segment {
  readonly length: number;
  /** Its entries, if no variable moves them. It then takes no room in c. */
  private readonly constant?: Float64Array;

  /** @param multipliers - Variables with their typical sizes; −1 stands for the number 1. */
  constructor(
    readonly offset: number,
    private readonly factors: readonly TabulatedField[],
    private readonly multipliers: readonly { variable: number; size: number }[] = [
      { variable: -1, size: 1 },
    ],
  ) {
    const entries = factors[0].points * factors[0].width * multipliers.length;
    const certain =
      multipliers.length === 1 && factors.every(({ datum }) => datum.variables.length === 0);
    this.length = certain ? 0 : entries;
    if (certain)
      this.constant = new Float64Array(entries).map((_, i) => this.entry(i, new Float64Array(0)));
  }

  get domain(): IntegralOptions {
    return this.factors[0].domain;
  }

  /** Entries are of size 1, so that a relative error of c is one of every field at every point. */
  entry(i: number, y: Float64Array): number {
    const { factors, multipliers } = this;
    const { width } = factors[0];
    const point = Math.floor(i / (width * multipliers.length));
    const { variable, size } = multipliers[Math.floor(i / width) % multipliers.length];
    let product = variable < 0 ? 1 : y[variable] / size;
    for (const factor of factors) product *= factor.relative(point, i % width, y);
    return product;
  }

  /** The coefficients that c stands for, to be sampled once at each point in turn. */
  familyOf(c: Float64Array): CoefficientFamily {
    const { factors, multipliers } = this;
    const [{ width, family }, entries] = [factors[0], this.constant ?? c.subarray(this.offset)];
    let point = 0;
    return {
      count: multipliers.length,
      tensorial: family.tensorial,
      anisotropy: family.anisotropy,
      sample(_x, _cell, out) {
        let scale = 1;
        for (const { scales } of factors) scale *= scales[point];
        for (let at = 0; at < out.length; at++)
          out[at] =
            scale * multipliers[Math.floor(at / width)].size * entries[point * out.length + at];
        point++;
      },
    };
  }
}

/** A(c) u = f(c) on the free unknowns, affine in the vector c(y) of the fields' values at the quadrature points. */
export interface PointwiseSystem {
  readonly laws: Law[];
  readonly space: Space<'scalar'>;
  readonly free: Int32Array;
  readonly lifting: Lifting['modes'];
  readonly influences: Influence[];
  readonly warnings: string[];
  /** The length of c. */
  readonly size: number;
  readonly coefficient: (i: number, y: Float64Array) => number;
  readonly assemble: (c: Float64Array) => { matrix: sparse.RealSparseMatrix; load: Float64Array };
}

/** Tabulates a problem. Its logarithmic fields may have variables of any law. */
export function pointwiseSystem(problem: EllipticProblem): PointwiseSystem {
  const [{ mesh, element, quadrature }, data] = [problem, dataOf(problem)];
  const [space, { laws }] = [scalarSpace(mesh, element), data];
  const lifting = liftingOf(data, space);
  const free = freeOf(lifting, space);
  const [fields, segments] = [[] as TabulatedField[], [] as Segment[]];
  const tabulate = (datum: Datum, sign: Sign): TabulatedField =>
    fields[
      fields.push(
        new TabulatedField(datum, mesh, laws, { quadrature, boundary: datum.name }, sign),
      ) - 1
    ];
  let size = 0;
  const segmentOf = (
    factors: TabulatedField[],
    multipliers?: { variable: number; size: number }[],
  ): Segment => {
    const segment = new Segment(size, factors, multipliers);
    size += segment.length;
    if (segment.length > 0) segments.push(segment);
    return segment;
  };

  // The operator meets each mode of the Dirichlet data, so it is tabulated times that mode's variable too.
  const multipliers = [...new Set([-1, ...lifting.modes.map(({ variable }) => variable)])].map(
    (variable) => {
      const { mean, sd } = variable < 0 ? { mean: 1, sd: 0 } : momentsOf(laws[variable]);
      return { variable, size: Math.hypot(mean, sd) };
    },
  );
  const diffusion = segmentOf([tabulate(data.coefficient, 'positive')], multipliers);
  const transfers = data.robin.map(({ transfer }) => tabulate(transfer, 'nonnegative'));
  const masses = [
    ...(data.reaction ? [tabulate(data.reaction, 'nonnegative')] : []),
    ...transfers,
  ].map((field) => segmentOf([field], multipliers));
  const loads = [
    ...[...(data.source ? [data.source] : []), ...data.inflow].map((datum) =>
      segmentOf([tabulate(datum, 'any')]),
    ),
    ...data.robin.map(({ ambient }, side) =>
      segmentOf([transfers[side], tabulate(ambient, 'any')]),
    ),
  ];

  function coefficient(i: number, y: Float64Array): number {
    let k = segments.length - 1;
    while (segments[k].offset > i) k--;
    return segments[k].entry(i - segments[k].offset, y);
  }
  const massesOf = (c: Float64Array): sparse.RealSparseMatrix[][] =>
    masses.map((segment) => familyMass(space, segment.familyOf(c), segment.domain));
  const means = Float64Array.from(laws, (law) => momentsOf(law).mean);
  const atMean =
    masses.length > 0 ? massesOf(new Float64Array(size).map((_, i) => coefficient(i, means))) : [];
  checkAnchored(
    'dirichlet',
    data.dirichlet,
    mesh,
    dampedVertices(
      atMean.map(([M]) => M),
      space,
    ),
  );

  const assemble: PointwiseSystem['assemble'] = (c) => {
    const A = familyStiffness(space, diffusion.familyOf(c), diffusion.domain);
    for (const family of massesOf(c)) family.forEach((M, j) => addWithin(A[j], M));
    const parts = [
      ...loads.map((segment) => familyLoad(space, segment.familyOf(c), segment.domain)[0]),
      ...lifting.modes.map(({ variable, vector }) =>
        sparse
          .multiply(A[multipliers.findIndex((m) => m.variable === variable)], vector)
          .map((value) => -value),
      ),
    ];
    const load = Float64Array.from(free, (i) => parts.reduce((sum, part) => sum + part[i], 0));
    return { matrix: restrictAll([A[0]], free, free)[0], load };
  };
  const ofLifting = multipliers.slice(1).map(({ variable, size }) => ({
    variable,
    rate: 1 / size,
    logarithmic: false,
    inOperator: false,
  }));
  return {
    laws,
    space,
    free,
    lifting: lifting.modes,
    influences: [...fields.flatMap(({ influences }) => influences), ...ofLifting],
    warnings: fields.flatMap(({ warning }) => warning ?? []),
    size,
    coefficient,
    assemble,
  };
}

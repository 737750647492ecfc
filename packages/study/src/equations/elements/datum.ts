// One datum of an equation, in the two forms that solvers take: at given variables, or as an expansion.
import type { Law } from '@ranktrain/bases';
import { RanktrainError } from '@ranktrain/core';
import type { Coefficient, Mesh, Point, Tensor, TensorCoefficient } from '@ranktrain/fem';
import { centroid, cornersOf, memoized, showPoint } from '@ranktrain/fem/internal';
import type { Expansion, Uncertain } from '@ranktrain/sg-fem';

/** A material is positive and a rate is not negative; both are in the operator. The solution is linear in a load. */
export type Role = 'material' | 'rate' | 'load';

export type Scalar = number | ((x: Point) => number);

/** centre + amplitude Σ modesₖ yₖ, or its exponential. */
export interface RandomPart {
  readonly place: string;
  readonly logarithmic: boolean;
  readonly centre: Scalar;
  readonly amplitude: Scalar;
  /** The number of its first variable, and the laws of all. */
  readonly first: number;
  readonly laws: Law[];
  /** Absent for a single variable, whose mode is 1. */
  readonly modes?: Expansion['modes'];
}

/** A datum on one region, or on all. It has one of the three values. */
export interface Part {
  readonly region?: string;
  readonly scalar?: Scalar;
  readonly tensor?: (x: Point) => Tensor;
  readonly random?: RandomPart;
}

const valueOf = (scalar: Scalar, x: Point): number =>
  typeof scalar === 'number' ? scalar : scalar(x);

const mapped = (scalar: Scalar, f: (value: number) => number): Scalar =>
  typeof scalar === 'number' ? f(scalar) : (x) => f(scalar(x));

/** The values of a part's modes, at a point of a cell. */
type Rows = (x: Point, cell: number) => Float64Array;

export class Datum {
  /** Modes are dear, so they are taken once: at the centre of each cell, or at each point of a boundary. */
  private readonly rows = memoized((part: RandomPart) =>
    memoized((mesh: Mesh): Rows => {
      const [{ modes }, corners, one] = [part, cornersOf(mesh), Float64Array.of(1)];
      if (!modes) return () => one;
      const known = new Map<number | string, Float64Array>();
      return (x, cell) => {
        const key = this.boundary === undefined ? cell : x.join();
        let row = known.get(key);
        if (row) return row;
        const point =
          this.boundary === undefined ? centroid(mesh, mesh.cells, cell * corners, corners) : x;
        known.set(key, (row = Float64Array.from(modes, (mode) => mode(point))));
        this.checkSign(part, point, row);
        return row;
      };
    }),
  );

  constructor(
    readonly role: Role,
    readonly parts: readonly Part[],
    readonly boundary?: string,
  ) {}

  get random(): boolean {
    return this.parts.some(({ random }) => random);
  }

  get tensorial(): boolean {
    return this.parts.some(({ tensor }) => tensor);
  }

  /** Whether a random part is the exponential of an affine field. */
  get logarithmic(): boolean {
    return this.parts.some(({ random }) => random?.logarithmic);
  }

  /** Whether it is one affine or one lognormal field in continuous variables, as Galerkin solvers need. */
  get expandable(): boolean {
    const fits = ({ scalar, random }: Part): boolean =>
      random
        ? random.logarithmic === this.logarithmic && !random.laws[0].atoms
        : scalar !== undefined && (!this.logarithmic || this.role === 'material');
    return !this.random || this.parts.every(fits);
  }

  /** Its value when the variables are y, with a `map` applied if it is a scalar. */
  at(mesh: Mesh, y: Float64Array, map = (value: number): number => value): TensorCoefficient {
    return this.joined(({ scalar, tensor, random }): TensorCoefficient => {
      if (!random) return tensor ?? mapped(scalar as Scalar, map);
      const [{ centre, amplitude, first, logarithmic }, rows] = [random, this.rows(random)(mesh)];
      let [last, sum] = [undefined as Float64Array | undefined, 0];
      return (x, cell) => {
        const row = rows(x, cell);
        if (row !== last) {
          [last, sum] = [row, 0];
          for (let k = 0; k < row.length; k++) sum += row[k] * y[first + k];
        }
        const value = valueOf(centre, x) + valueOf(amplitude, x) * sum;
        return map(logarithmic ? Math.exp(value) : value);
      };
    });
  }

  /** The field that an {@link expandable} datum is. */
  expanded(mesh: Mesh): Uncertain {
    if (!this.random) return this.at(mesh, new Float64Array(0)) as Coefficient;
    const { logarithmic } = this;
    const centre = this.joined(
      ({ scalar, random }) =>
        random?.centre ?? mapped(scalar as Scalar, logarithmic ? Math.log : Number),
    );
    const randoms = this.parts.flatMap(({ random }) => random ?? []);
    const modes = randoms.flatMap((own) => {
      const rows = this.rows(own)(mesh);
      return own.laws.map((_, k) =>
        this.joined(({ random }): Coefficient =>
          random === own ? (x, cell) => valueOf(own.amplitude, x) * rows(x, cell)[k] : 0,
        ),
      );
    });
    return logarithmic
      ? { logMean: centre, modes }
      : { mean: centre, modes, law: randoms.flatMap(({ laws }) => laws) };
  }

  /** Its formulas that vary in space, each with its region. */
  get formulas(): { region?: string; f: (x: Point) => number }[] {
    return this.parts.flatMap(({ region, scalar, tensor, random }) => {
      const size = tensor && ((x: Point): number => Math.hypot(...[tensor(x)].flat(2)));
      const centre = random && mapped(random.centre, random.logarithmic ? Math.exp : Number);
      return [scalar, size, centre, random?.amplitude].flatMap((f) =>
        typeof f === 'function' ? { region, f } : [],
      );
    });
  }

  private joined<T>(of: (part: Part) => T): T | Record<string, T> {
    const [first] = this.parts;
    return first.region === undefined
      ? of(first)
      : Object.fromEntries(this.parts.map((part) => [part.region as string, of(part)]));
  }

  /** Refuses a field of bounded variables in the operator that some of their values would make negative. */
  private checkSign(
    { place, logarithmic, centre, amplitude, laws }: RandomPart,
    x: Point,
    row: Float64Array,
  ): void {
    if (logarithmic || this.role === 'load') return;
    const least =
      valueOf(centre, x) -
      valueOf(amplitude, x) *
        laws[0].support[1] *
        row.reduce((sum, mode) => sum + Math.abs(mode), 0);
    if (least > 0 || (least === 0 && this.role === 'rate')) return;
    const message = `${place}: it can fall to ${least.toPrecision(3)} at ${showPoint(x)}; lower sd, keep fewer terms, or let it be lognormal`;
    throw new RanktrainError('invalid-argument', message, { place });
  }
}

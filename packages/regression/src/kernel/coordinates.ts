import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { transpose } from '@ranktrain/linalg/ndarray';
import { type Axis, projection } from '../features/axis.js';
import { NodeCache } from '../features/distinct.js';

/** The additive part has about this many functions in all, which then cost as much as the factorisation, */
const additiveFunctions = 160;
/** within these degrees. Where the law has a tail, a high degree would swing in it. */
const leastDegree = 2;
const mostDegree = 8;
const mostUnboundedDegree = 4;

/** Two coordinates that differ by less than this, in standard deviations, are one. */
const leastDifference = 0.02;

/** The inputs at some points, as a kernel sees them. Each has mean 0 and variance 1 under the laws. */
export interface Coordinates {
  /** A column for each input that varies. */
  readonly linear: RealArray;
  /** For each, a curved function of it. Adding some of this stretches one end of its range. */
  readonly curved: RealArray;
  /** The constant, and then the orthonormal polynomials of each input. */
  readonly additive: RealArray;
}

/** One input that varies. */
interface Input {
  readonly column: number;
  readonly degree: number;
  /** Its curved function, and then its polynomials from degree 1 on. */
  readonly functions: NodeCache;
}

function inputOf([axis, ...others]: readonly Axis[], column: number, count: number): Input {
  const most = axis.bounded ? mostDegree : mostUnboundedDegree;
  const wanted = Math.max(leastDegree, Math.min(most, Math.floor(additiveFunctions / count)));
  const degree = Math.min(axis.size - 1, wanted);
  // What a second coordinate adds to the first, such as a logarithm's bend; or else the square.
  const second = others.find(({ bounded }) => bounded === axis.bounded);
  const overlap = second ? projection(second, 2, axis, 2).data[3] : 1;
  const difference = Math.sqrt(Math.max(0, 1 - overlap ** 2));
  const rows = (x: Float64Array): RealArray => {
    const [m, polynomials] = [x.length, axis.features(x, degree + 1)];
    const { data } = polynomials;
    if (second && difference > leastDifference) {
      const u = second.features(x, 2).data;
      for (let p = 0; p < m; p++) data[p] = (u[m + p] - overlap * data[m + p]) / difference;
    } else if (degree > 1) data.copyWithin(0, 2 * m, 3 * m);
    else data.fill(0, 0, m);
    return polynomials;
  };
  return { column, degree, functions: new NodeCache(rows) };
}

/** The map from points to {@link Coordinates}. */
export class Chart {
  readonly inputs: readonly Input[];
  /** For each additive function after the constant, its input and its degree less 1. */
  readonly terms: readonly { readonly input: number; readonly degree: number }[];

  /** @param columns - The inputs to use. */
  constructor(choices: readonly Axis[][], columns: readonly number[]) {
    this.inputs = columns.map((k) => inputOf(choices[k], k, columns.length));
    this.terms = this.inputs.flatMap(({ degree }, input) =>
      Array.from({ length: degree }, (_, j) => ({ input, degree: j })),
    );
  }

  at(points: RealArray): Coordinates {
    const [[m], d, p] = [points.shape, this.inputs.length, this.terms.length + 1];
    const [linear, curved, additive] = [allocate([m, d]), allocate([m, d]), allocate([m, p])];
    for (let i = 0; i < m; i++) additive.data[i * p] = 1;
    const [byInput, rows] = [transpose(points).data, new Int32Array(m)];
    let first = 0;
    this.inputs.forEach(({ column, degree, functions }, k) => {
      const table = functions.lookUp(byInput.subarray(column * m, (column + 1) * m), rows).data;
      for (let i = 0; i < m; i++) {
        const at = rows[i] * (degree + 1);
        curved.data[i * d + k] = table[at];
        linear.data[i * d + k] = table[at + 1];
        for (let j = 1; j <= degree; j++) additive.data[i * p + first + j] = table[at + j];
      }
      first += degree;
    });
    return { linear, curved, additive };
  }
}

// An incremental proper orthogonal decomposition. A curve is kept as its coefficients on orthonormal
// modes, with the norm of what they leave out. Distances between curves are then those between
// their rows, so an error that is measured on the rows is the error of the whole curve.
import type { RealArray } from '@ranktrain/core';
import { allocate, norm2 } from '@ranktrain/core/ndarray';
import { qr, svd } from '@ranktrain/linalg';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, concatenate, range, section, take, transpose } from '@ranktrain/linalg/ndarray';

/** What the modes leave of a batch is noise to the fit, so it is kept this factor below the target. */
const truncationMargin = 16;

/** The most modes of one curve. What they leave out counts as error. */
export const mostModes = 128;

/** Later runs reach further into the tails than the first, so there is room for this many times the modes that those suggest, */
const roomFactor = 2;
/** and for these. */
const spareModes = 8;

/** The room if the first runs were all alike, and so suggest nothing. */
const blindModes = 48;

/** New modes come from this many runs at a time, those that the present ones fit worst. */
const growthRuns = 16;

/** The modes that singular values need to fall to `level`, if they go on falling as they have. */
function modesNeeded(values: Float64Array, level: number): number {
  const below = values.findIndex((value) => value <= level);
  // The last few singular values of a small sample are too low.
  const trusted = Math.floor(0.75 * (values.length - 1));
  if (below >= 0 && below <= trusted) return below;
  const half = trusted >> 1;
  const rate = Math.log(values[half] / values[trusted]) / (trusted - half);
  return rate > 0 ? Math.ceil(trusted + Math.log(values[trusted] / level) / rate) : Infinity;
}

/** The modes of one curve, which grow in number as runs show new shapes. */
export class Modes {
  /** The most modes. A row has one more column, for the remainder. */
  readonly room: number;
  /** The mean of the first runs. */
  readonly centre: Float64Array;
  /** One orthonormal row for each mode. */
  basis: RealArray;
  /** For each value, whether any run has differed from the centre there. */
  readonly varied: Uint8Array;
  /** The root of the first runs' whole variance, if they had any. Rows are divided by it, so that no square overflows. */
  private readonly unit: number;
  /** In that unit: what may be left out, and what is rounding error. */
  private readonly allowance: number;
  private readonly rounding: number;

  /** @param first - A fair sample of the curve, a row for each run. */
  constructor(first: RealArray, target: number) {
    const [[n, length], { data }] = [first.shape, first];
    this.centre = data.slice(0, length).map((y, j) => {
      let change = 0;
      for (let p = 1; p < n; p++) change += (data[p * length + j] - y) / n;
      return y + change;
    });
    this.varied = new Uint8Array(length);
    const spread = norm2(this.centred(first, 1).data) / Math.sqrt(n);
    const noise = 4 * Number.EPSILON * norm2(this.centre);
    const varies = spread > noise;
    this.unit = varies ? spread : norm2(this.centre) || 1;
    this.rounding = noise / this.unit;
    this.allowance = varies ? Math.max(target / truncationMargin, 16 * Number.EPSILON) : 0;
    this.basis = allocate([0, length]);
    const sample = section(this.centred(first, this.unit), 0, 0, Math.min(n, 2 * mostModes));
    const level = Math.max(this.allowance, this.rounding) * Math.sqrt(sample.shape[0]);
    const room = varies
      ? roomFactor * modesNeeded(svd(sample).values, level) + spareModes
      : blindModes;
    this.room = Math.min(length, mostModes, room);
  }

  get count(): number {
    return this.basis.shape[0];
  }

  /** Each curve's coefficients and its remainder, after adding the modes that these curves need. */
  encode(curves: RealArray): RealArray {
    const [[n], { room, unit }] = [curves.shape, this];
    const rows = allocate([n, room + 1]);
    let rest = this.centred(curves, unit);
    let fresh: RealArray | undefined = this.basis;
    let squares = squaresAlong(rest, 0);
    // Projecting leaves rounding error in proportion to the curves themselves.
    const floors = squares.map((square) =>
      Math.max(this.rounding ** 2, square * (64 * Number.EPSILON) ** 2),
    );
    while (fresh) {
      const [k] = fresh.shape;
      if (k > 0) {
        const c = times(rest, fresh, 'plain', 'transpose');
        const start = this.count - k;
        c.data.forEach(
          (value, at) =>
            (rows.data[Math.floor(at / k) * (room + 1) + start + (at % k)] = unit * value),
        );
        rest = addScaled(rest, -1, times(c, fresh));
        squares = squaresAlong(rest, 0);
      }
      squares = squares.map((square, p) => (square > floors[p] ? square : 0));
      fresh = this.grow(rest, squares);
    }
    squares.forEach((square, p) => (rows.data[p * (room + 1) + room] = unit * Math.sqrt(square)));
    return rows;
  }

  private centred({ shape, data }: RealArray, unit: number): RealArray {
    const [{ centre, varied }, result] = [this, allocate(shape)];
    for (let at = 0; at < data.length;)
      for (let j = 0; j < centre.length; j++, at++) {
        result.data[at] = (data[at] - centre[j]) / unit;
        if (data[at] !== centre[j]) varied[j] = 1;
      }
    return result;
  }

  /** Adds the leading singular vectors of the largest remainders, if those are too large, and returns them. */
  private grow(rest: RealArray, squares: Float64Array): RealArray | undefined {
    const allowed = squares.length * this.allowance ** 2;
    if (this.count === this.room || squares.reduce((a, b) => a + b) <= allowed) return undefined;
    const worst = range(0, squares.length)
      .sort((a, b) => squares[b] - squares[a])
      .slice(0, growthRuns)
      .filter((p) => squares[p] > 0);
    const keep = (values: Float64Array): number => {
      const least = Math.max(Math.sqrt(allowed) / 2, this.rounding, 1e-8 * values[0]);
      return Math.max(
        1,
        Math.min(this.room - this.count, values.filter((value) => value > least).length),
      );
    };
    let { Vh: fresh } = svd(take(rest, 0, worst), { keep });
    if (this.count > 0) {
      // A small remainder has lost its orthogonality to the modes before it.
      const overlap = times(times(fresh, this.basis, 'plain', 'transpose'), this.basis);
      fresh = transpose(qr(transpose(addScaled(fresh, -1, overlap))).Q);
    }
    this.basis = this.count > 0 ? concatenate([this.basis, fresh], 0) : fresh;
    return fresh;
  }
}

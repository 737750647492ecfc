import { PointTable } from '@ranktrain/blackbox/internal';
import { type Axis, nodesOf } from '../../box/axis.js';
import type { Dynamics } from '../system.js';

/** Where the paths to some nodes began, in the cube [−1, 1]ᵈ, and by what the density grows on each. */
export interface DeparturePoints {
  /** Only of the paths whose factor is not zero. */
  readonly points: Float64Array;
  readonly factors: Float64Array;
}

/** The most numbers remembered of a steady flow's paths; then it starts afresh. */
const memory = 2 ** 21;

/** The classical Runge–Kutta method: where each stage lies, and its weight. */
const [offsets, weights] = [
  [0, 0.5, 0.5, 1],
  [1 / 6, 1 / 3, 1 / 3, 1 / 6],
];

/** The paths of the drift that end on nodes after a time h. */
export class Characteristics {
  private readonly dynamics: Dynamics;
  private readonly axes: readonly Axis[];
  private readonly h: number;
  private readonly nodes: Float64Array[];
  private readonly x: Float64Array;
  private readonly stage: Float64Array;
  private readonly slope: Float64Array;
  private readonly change: Float64Array;
  private table = new PointTable();
  /** For each path in the table, its point and then its factor. */
  private known = new Float64Array(0);

  constructor(dynamics: Dynamics, axes: readonly Axis[], h: number) {
    [this.dynamics, this.axes, this.h, this.nodes] = [dynamics, axes, h, axes.map(nodesOf)];
    [this.x, this.stage, this.slope, this.change] = [0, 1, 2, 3].map(
      () => new Float64Array(axes.length),
    );
  }

  /** The paths from time t to the nodes at m × d `indices`. */
  to(indices: Int32Array, t: number): DeparturePoints {
    const { d, steady } = this.dynamics;
    const count = indices.length / d;
    if (this.table.size * (d + 1) > memory) this.table = new PointTable();
    let traced = this.table.size;
    const ids = steady ? this.table.identify(indices, d) : undefined;
    const needed = (this.table.size + 1) * (d + 1);
    if (this.known.length < needed) {
      const larger = new Float64Array(2 * needed);
      larger.set(this.known);
      this.known = larger;
    }
    const { known } = this;
    const [points, factors] = [new Float64Array(count * d), new Float64Array(count)];
    let end = 0;
    for (let p = 0; p < count; p++) {
      const at = ids ? ids[p] * (d + 1) : 0;
      if (!ids || ids[p] === traced) {
        this.trace(indices, p * d, t, at);
        traced++;
      }
      factors[p] = known[at + d];
      if (factors[p] !== 0) for (let k = 0; k < d; k++) points[end++] = known[at + k];
    }
    return { points: points.subarray(0, end), factors };
  }

  /** Traces one node back, and the density forward again. What comes from outside the box is zero. */
  private trace(indices: Int32Array, first: number, t: number, at: number): void {
    const { x, known, h, axes } = this;
    for (let k = 0; k < x.length; k++) x[k] = this.nodes[k][indices[first + k]];
    this.advance(t + h, -h, false);
    const inside = this.dynamics.holds(x);
    for (let k = 0; k < x.length; k++)
      known[at + k] = (2 * x[k] - axes[k].min - axes[k].max) / (axes[k].max - axes[k].min);
    const factor = inside ? this.advance(t, h, true) : 0;
    known[at + x.length] = Number.isFinite(factor) ? factor : 0;
  }

  /** One Runge–Kutta step of x′ = f, in place, and of w′ = −w div f from w = 1 if `carry` is set. */
  private advance(t: number, h: number, carry: boolean): number {
    const { x, stage, slope, change, dynamics } = this;
    const d = x.length;
    let w = 1;
    let rate = 0;
    for (let s = 0; s < 4; s++) {
      const reach = offsets[s] * h;
      for (let k = 0; k < d; k++) stage[k] = s > 0 ? x[k] + reach * slope[k] : x[k];
      if (carry) {
        rate = -(1 + reach * rate) * dynamics.divergence(stage, t + reach);
        w += weights[s] * h * rate;
        if (s === 3) return w;
      }
      dynamics.drift(stage, t + reach, slope);
      for (let k = 0; k < d; k++) change[k] = (s > 0 ? change[k] : 0) + weights[s] * h * slope[k];
    }
    for (let k = 0; k < d; k++) x[k] += change[k];
    return w;
  }
}

// Q1 elements on a box. Coefficients are trains on the Gauss points, with one mode for each axis.
import type { RealArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { checkpoint, sharedControls } from '@ranktrain/core/internal';
import { view } from '@ranktrain/core/ndarray';
import { permuteAxes, range, scaleAxis } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import {
  addOperators,
  kroneckerOperator,
  operatorToDense,
  type RealOperator,
  type RealTrain,
  round,
  solve,
  type SparseCore,
} from '@ranktrain/tt';
import { assembleOperator, maxRankOf } from '@ranktrain/tt/internal';
import { modesOf, separableInverse, uniformModes } from './inverse.js';
import type { AxisRule } from './quadrature.js';

/** The Gauss points of one axis. */
export interface AxisPoints {
  readonly rule: AxisRule;
  readonly shares: number[];
  readonly points: number[];
  readonly weights: number[];
}

export function pointsOf(rule: AxisRule): AxisPoints {
  const pairs = range(0, rule.elements).flatMap((element) => rule.shares(element));
  const shares = pairs.map(([t]) => t);
  return {
    rule,
    shares,
    points: shares.map((t, q) => (Math.floor(q / rule.count) + t) * rule.h),
    weights: pairs.map(([, w]) => w * rule.h),
  };
}

/** A preconditioner needs few digits. */
const preconditionerAccuracy = 1e-3;
/** A guard: the steps depend only on how far the coefficient is from a product. */
const maxCgSteps = 200;

/** The functions on the inner nodes, which vanish on the boundary, or those on all nodes. */
export class BoxSpace {
  readonly shape: number[];
  private readonly axes: readonly AxisPoints[];
  private readonly inner: boolean;
  private readonly run: Run;

  constructor(axes: readonly AxisPoints[], inner: boolean, run: Run) {
    [this.axes, this.inner, this.run] = [axes, inner, run];
    this.shape = axes.map(({ rule }) => rule.elements + (inner ? -1 : 1));
  }

  /** The nodes whose hats reach Gauss point q, with their values or derivatives there. */
  private hats(k: number, q: number, derivative: boolean): [number, number][] {
    const { rule, shares } = this.axes[k];
    const left = Math.floor(q / rule.count) - Number(this.inner);
    const values = derivative ? [-1 / rule.h, 1 / rule.h] : [1 - shares[q], shares[q]];
    return values.flatMap((value, end): [number, number][] =>
      left + end >= 0 && left + end < this.shape[k] ? [[left + end, value]] : [],
    );
  }

  /** From nodal values to the derivative along `axis` at the Gauss points; with no axis, to the values there. */
  sampling(axis?: number): RealOperator {
    return kroneckerOperator(
      this.axes.map(({ points }, k) => {
        const found = points.flatMap((_, q) =>
          this.hats(k, q, k === axis).map(([node, value]) => [q, node, value]),
        );
        return sparse.fromTriplets([points.length, this.shape[k]], {
          rows: found.map(([q]) => q),
          columns: found.map(([, node]) => node),
          values: found.map(([, , value]) => value),
        });
      }),
    );
  }

  /** The tridiagonal blocks ∫c φᵢφⱼ of one core of a coefficient, with either hat differentiated. */
  private blocks(
    core: RealArray,
    k: number,
    [test, trial]: boolean[],
    lumped: boolean,
  ): SparseCore<'float64'> {
    const [n, [r, count, s], { weights }] = [this.shape[k], core.shape, this.axes[k]];
    const found = weights.flatMap((w, q) =>
      this.hats(k, q, test).flatMap(([i, u]) =>
        lumped && !test && !trial
          ? [[3 * i, q, w * u]]
          : this.hats(k, q, trial).map(([j, v]) => [2 * i + j, q, w * u * v]),
      ),
    );
    const table = sparse.fromTriplets([3 * n - 2, count], {
      rows: found.map(([at]) => at),
      columns: found.map(([, q]) => q),
      values: found.map(([, , value]) => value),
    });
    const values = permuteAxes(
      view(sparse.multiply(table, view(permuteAxes(core, [1, 0, 2]), [count, r * s])), [-1, r, s]),
      [1, 0, 2],
    );
    const rows = new Int32Array(3 * n - 2).map((_, at) => (at + 1) / 3);
    return { shape: [r, n, n, s], rows, columns: rows.map((i, at) => at - 2 * i), values };
  }

  /** ∫c ∂ᵢv ∂ⱼu. */
  form(c: RealTrain, i: number, j: number, lumped = false): RealOperator {
    checkpoint(this.run);
    return assembleOperator(
      c.cores.map((core, k) => this.blocks(core, k, [k === i, k === j], lumped)),
    );
  }

  /** ∫c ∇v·∇u. */
  stiffness(c: RealTrain, lumped = false): RealOperator {
    return addOperators(...this.axes.map((_, i) => this.form(c, i, i, lumped)));
  }

  /** The inverse of `stiffness(c)`: direct for a single product, else by CG with the nearest such. */
  inverse(c: RealTrain, lumped = false): (r: RealTrain, accuracy: number) => RealTrain {
    const modes = round(c, { maxRank: 1 }).train.cores.map((signed, k) => {
      checkpoint(this.run);
      const core = scaleAxis(signed, 0, [Math.sign(signed.data[0])]);
      const { elements, h } = this.axes[k].rule;
      if (!lumped && core.data.every((value) => Math.abs(value / core.data[0] - 1) < 1e-12))
        return uniformModes(elements, h, core.data[0], this.inner);
      const [K, M] = [true, false].map((derivative) =>
        operatorToDense(assembleOperator([this.blocks(core, k, [derivative, derivative], lumped)])),
      );
      return modesOf(K, M);
    });
    const direct = separableInverse(modes);
    if (maxRankOf(c) === 1) return direct;
    const A = this.stiffness(c, lumped);
    return (r, tolerance) => {
      const { solution } = solve(A, r, {
        ...sharedControls(this.run),
        method: 'cg',
        tolerance,
        maxIterations: maxCgSteps,
        precondition: (x) => direct(x as RealTrain, preconditionerAccuracy),
      });
      checkpoint(this.run);
      return solution;
    };
  }
}

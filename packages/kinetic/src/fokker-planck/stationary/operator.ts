// The Fokker–Planck operator on the inner nodes, which sets the density to zero on the walls.
import type { RealArray } from '@ranktrain/core';
import { view } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import {
  addScaled,
  concatenate,
  identity,
  permuteAxes,
  scaleAxis,
  scaled,
} from '@ranktrain/linalg/ndarray';
import {
  addOperators,
  diagonalOperator,
  type LocalTerm,
  operatorFromTerms,
  type RealOperator,
  type RealTrain,
  roundOperator,
} from '@ranktrain/tt';
import type { CpTensor } from '@ranktrain/tt/cp';
import { assemble, assembleOperator } from '@ranktrain/tt/internal';
import {
  type Axis,
  columnsOf,
  derivativesOf,
  interior,
  padded,
  weightsOf,
} from '../../box/axis.js';
import type { BoxField } from '../../box/field.js';

export const driftForms = ['conservative', 'product-rule'] as const;

/** Whether ∂(fW) differentiates the product, or is f′W + f ∂W. */
export type DriftForm = (typeof driftForms)[number];

type Terms = LocalTerm<'float64'>[];

const diagonal = (values: Float64Array): RealArray => scaleAxis(identity(values.length), 0, values);

/** Factors of norm 1 that differ by less than this are equal but for rounding. */
const sameFactor = 1e-12;

/** The discrete operator of one grid. */
export class FokkerPlanckOperator {
  /** Inner nodes on each axis. */
  readonly shape: number[];
  /** Σ Dᵢⱼ∂ᵢ∂ⱼ. */
  readonly diffusion: Terms;
  /** The weights of each axis, as a column. */
  readonly quadrature: RealArray[];
  readonly D: number[][];
  private readonly axes: Axis[];
  private readonly slopes: RealArray[];
  private readonly form: DriftForm;

  constructor(axes: Axis[], D: number[][], form: DriftForm) {
    const derivatives = axes.map(derivativesOf);
    const [first, second] = [0, 1].map((order) => derivatives.map((pair) => interior(pair[order])));
    this.shape = axes.map(({ size }) => size - 2);
    this.quadrature = axes.map((axis, k) => ({
      shape: [this.shape[k], 1],
      data: weightsOf(axis).slice(1, -1),
    }));
    this.diffusion = D.flatMap((row, i) =>
      row.flatMap((c, j): Terms => {
        if (j < i || c === 0) return [];
        return [
          i === j
            ? { coefficient: c, factors: { [i]: second[i] } }
            : { coefficient: 2 * c, factors: { [i]: first[i], [j]: first[j] } },
        ];
      }),
    );
    [this.slopes, this.form] = [derivatives.map(([slope]) => slope), form];
    [this.axes, this.D] = [axes, D];
  }

  /** Values on the inner nodes as a field, with zero on the walls. */
  whole({ cores }: RealTrain): BoxField {
    return { axes: this.axes, train: assemble(cores.map((core) => padded(core, 1))) };
  }

  /** The whole operator as a sum of Kronecker products. Parallel factors share one matrix. */
  terms(drift: readonly CpTensor[]): Terms {
    const known = this.shape.map(
      () => [] as { own: boolean; values: Float64Array; matrix: RealArray }[],
    );
    const termOf = (i: number, weight: number, columns: Float64Array[]): Terms[0] => {
      const factors: Record<number, RealArray> = {};
      const coefficient = columns.reduce((c, values, k) => {
        const own = k === i;
        const near = (other: (j: number) => number): boolean =>
          values.every((value, j) => Math.abs(value - other(j)) < sameFactor);
        if (!own && near(() => values[0])) return c * values[0];
        for (const sign of [1, -1]) {
          const parallel = known[k].find(
            (factor) => factor.own === own && near((j) => sign * factor.values[j]),
          );
          if (!parallel) continue;
          factors[k] = parallel.matrix;
          return c * sign;
        }
        factors[k] = own ? this.flux(k, values) : diagonal(values.subarray(1, -1));
        known[k].push({ own, values, matrix: factors[k] });
        return c;
      }, weight);
      return { coefficient, factors };
    };
    const transport = drift.flatMap(({ weights, factors }, i) => {
      const columns = factors.map(columnsOf);
      return weights.flatMap((weight, l) =>
        weight > 0
          ? [
              termOf(
                i,
                weight,
                columns.map((list) => list[l]),
              ),
            ]
          : [],
      );
    });
    return [...this.diffusion, ...transport];
  }

  /** The whole operator as a train. */
  train(drift: readonly RealTrain[]): RealOperator {
    return drift.reduce(
      (sum, { cores }, i) => {
        const [r, n, s] = cores[i].shape;
        const fibres = columnsOf(view(permuteAxes(cores[i], [1, 0, 2]), [n, -1]));
        const blocks = view(
          concatenate(
            fibres.map((values) => this.flux(i, values)),
            0,
          ),
          [r, s, n - 2, n - 2],
        );
        const product = diagonalOperator(assemble(cores.map((core) => interior(core, [1]))));
        const term = assembleOperator(product.cores.with(i, permuteAxes(blocks, [0, 2, 3, 1])));
        const total = addOperators(sum, term);
        return i === drift.length - 1 ? roundOperator(total, { tolerance: 1e-14 }).operator : total;
      },
      operatorFromTerms(this.shape, this.diffusion),
    );
  }

  /** W ↦ −∂(fW) along axis k, for f at all nodes. */
  private flux(k: number, f: Float64Array): RealArray {
    const D = this.slopes[k];
    if (this.form === 'conservative') return scaled(interior(scaleAxis(D, 1, f)), -1);
    const slope = times(D, { shape: [f.length, 1], data: f }).data;
    return scaled(interior(addScaled(scaleAxis(D, 0, f), 1, diagonal(slope))), -1);
  }
}

import type { Outcome, RealArray } from '@ranktrain/core';
import { checkInteger, checkList, invalid } from '@ranktrain/core/authoring';
import type { CrossOptions } from '@ranktrain/cross';
import { times } from '@ranktrain/linalg/internal';
import { range, scaleAxis } from '@ranktrain/linalg/ndarray';
import { dot, sumModes } from '@ranktrain/tt';
import { assemble, contractMode } from '@ranktrain/tt/internal';
import { nodesOf, weightsOf } from './axis.js';
import { type BoxField, checkBoxField } from './field.js';
import { resample, tabulate } from './tabulate.js';

/** The first moments of a density, each divided by its mass. */
export interface Moments {
  /** The integral over the box. */
  readonly mass: number;
  /** One for each axis. */
  readonly mean: number[];
  /** d × d. */
  readonly covariance: number[][];
}

const product = (matrices: RealArray[]): number => matrices.reduce((a, b) => times(a, b)).data[0];

/**
 * The integral of a field over its box.
 *
 * @example
 * integral(tabulate(([x, y]) => x * y, boxAxes([[0, 1], [0, 2]], 9))); // 1
 */
export function integral(field: BoxField): number {
  checkBoxField('field', field);
  return product(field.train.cores.map((core, k) => contractMode(core, weightsOf(field.axes[k]))));
}

/** The mass of a field that is to be divided by it. */
export function massOf(field: BoxField): number {
  const mass = integral(field);
  if (mass === 0) throw invalid('field', 'a mass other than zero', mass);
  return mass;
}

/** The field of the axes in `keep`, which must rise, with all others integrated out. */
export function marginal(field: BoxField, keep: readonly number[]): BoxField {
  checkBoxField('field', field);
  checkList('keep', keep, 1);
  const { axes, train } = field;
  keep.forEach((k, i) =>
    checkInteger(`keep[${i}]`, k, i > 0 ? keep[i - 1] + 1 : 0, axes.length - 1),
  );
  const others = range(0, axes.length).filter((k) => !keep.includes(k));
  return {
    axes: keep.map((k) => axes[k]),
    train: sumModes(
      train,
      others,
      others.map((k) => weightsOf(axes[k])),
    ),
  };
}

/** Each core, integrated against a function of its coordinate. */
function against({ axes, train }: BoxField, f: (x: number, k: number) => number): RealArray[] {
  return train.cores.map((core, k) => {
    const nodes = nodesOf(axes[k]);
    return contractMode(
      core,
      weightsOf(axes[k]).map((w, j) => w * f(nodes[j], k)),
    );
  });
}

/** The integrals of a field, and of its products with (xᵢ − cᵢ)(xⱼ − cⱼ). */
export function centredIntegrals(
  field: BoxField,
  c: readonly number[],
): { total: number; second: number[][] } {
  const [plain, linear, square] = [0, 1, 2].map((p) => against(field, (x, k) => (x - c[k]) ** p));
  const second = c.map((_, i) =>
    c.map((_, j) =>
      product(i === j ? plain.with(i, square[i]) : plain.with(i, linear[i]).with(j, linear[j])),
    ),
  );
  return { total: product(plain), second };
}

/** The mass, mean and covariance of a density. */
export function moments(field: BoxField): Moments {
  const [mass, plain] = [massOf(field), against(field, () => 1)];
  const mean = against(field, (x) => x).map((M, k) => product(plain.with(k, M)) / mass);
  const { second } = centredIntegrals(field, mean);
  return { mass, mean, covariance: second.map((row) => row.map((value) => value / mass)) };
}

/**
 * The mean of `f` under a density, ∫fρ / ∫ρ, by the grid's quadrature. The outcome is that of the
 * cross of `f`. For many densities, {@link tabulate} it once and pass the field.
 */
export function expectation(
  density: BoxField,
  f: ((x: number[]) => number) | BoxField,
  options: CrossOptions = {},
): Outcome & { readonly value: number } {
  const mass = massOf(density);
  const { axes } = density;
  const { train, status, error, iterations, history, warnings } =
    typeof f === 'function'
      ? tabulate(f, axes, options)
      : {
          train: resample('f', f, axes),
          status: 'converged' as const,
          error: 0,
          iterations: 0,
          history: [],
          warnings: [],
        };
  const weighted = assemble(
    density.train.cores.map((core, k) => scaleAxis(core, 1, weightsOf(axes[k]))),
  );
  return { value: dot(train, weighted) / mass, status, error, iterations, history, warnings };
}

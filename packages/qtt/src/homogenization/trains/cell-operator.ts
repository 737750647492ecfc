// The operator A = Σ Dᵢᵀ C Dⱼ of the cell problems in train form: as one operator, or by its factors.
// The components of the corrector are the last mode.
import type { RealArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { checkpoint } from '@ranktrain/core/internal';
import { view } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, identity, range, take } from '@ranktrain/linalg/ndarray';
import {
  add,
  addOperators,
  adjoint,
  compose,
  diagonalOperator,
  identityOperator,
  kronecker,
  kroneckerOperator,
  mean,
  ones,
  type RealOperator,
  type RealTrain,
  round,
  roundOperator,
  scale,
  scaleOperator,
  subtract,
} from '@ranktrain/tt';
import { assemble, assembleOperator, transformMode } from '@ranktrain/tt/internal';
import { coreOf } from '../../cores/automaton.js';
import { embed } from '../../cores/embed.js';
import { image, product } from '../../cores/product.js';
import type { Field } from '../../grid/field.js';
import type { Grid } from '../../grid/grid.js';
import { difference } from '../../operators/stencils.js';
import { type Material, mixture } from '../material.js';

/** The projector on what central differences cannot see: all that depends on the last bits alone. */
function nullSpaceProjector(grid: Grid): RealOperator {
  const factors = grid.bits.map((bits) =>
    range(0, bits).map((level) =>
      level < bits - 1 ? coreOf([1, 2, 2, 1], () => 0.5) : view(identity(2), [1, 2, 2, 1]),
    ),
  );
  return assembleOperator(embed<'float64'>(grid, factors));
}

/** Rounding to this drops only dependent directions. */
const lossless = 1e-14;

/** The train with a matrix applied to its last mode. */
const onComponents = (C: RealArray, { cores }: RealTrain): RealTrain =>
  assemble(cores.with(-1, transformMode(cores[cores.length - 1], C)));

/** A is made definite by giving its null space the eigenvalue `shift`. */
export class CellOperator {
  /** The same for the material of the mean χ everywhere. Its rank is low. */
  readonly uniform: RealOperator;
  private readonly chi: RealTrain;
  /** χ less its mean. */
  private readonly fluctuation: RealTrain;
  private readonly material: Material;
  private readonly contrast: RealArray;
  private readonly D: RealOperator[];
  private readonly gradient: RealOperator;

  constructor({ grid, train: chi }: Field<'float64'>, material: Material, shift: number) {
    const { components: m, laws } = material;
    [this.chi, this.material] = [chi, material];
    this.contrast = addScaled(laws[0], -1, laws[1]);
    this.fluctuation = subtract(chi, scale(ones(grid.shape), mean(chi)));
    this.D = grid.bits.map((_, axis) =>
      difference(grid, { axis, scheme: 'central', boundary: 'periodic' }),
    );
    const slots = identity(this.D.length * m);
    const parts = this.D.map((D, i) => kroneckerOperator([D, take(slots, 1, this.rowsOf(i))]));
    this.gradient = roundOperator(addOperators(...parts), { tolerance: lossless }).operator;
    this.uniform = this.plus(
      kroneckerOperator([scaleOperator(nullSpaceProjector(grid), shift), identity(m)]),
      identityOperator(grid.shape),
      mixture(laws, mean(chi)),
      lossless,
    );
  }

  private rowsOf(axis: number): number[] {
    const m = this.material.components;
    return range(axis * m, (axis + 1) * m);
  }

  /** A + Σ Dᵢᵀ weight Dⱼ ⊗ Cᵢⱼ, rounded after each term. */
  private plus(
    A: RealOperator,
    weight: RealOperator,
    C: RealArray,
    tolerance: number,
    run?: Run,
  ): RealOperator {
    const rounded = (B: RealOperator): RealOperator => {
      if (run) checkpoint(run);
      return roundOperator(B, { tolerance }).operator;
    };
    let sum = A;
    for (const [j, right] of this.D.entries()) {
      for (const [i, left] of this.D.entries()) {
        const block = take(take(C, 0, this.rowsOf(i)), 1, this.rowsOf(j));
        if (block.data.every((value) => value === 0)) continue;
        const term = rounded(compose(adjoint(left), rounded(compose(weight, right))));
        sum = rounded(addOperators(sum, kroneckerOperator([term, block])));
      }
    }
    return sum;
  }

  /** A as one operator, rounded at `threshold`. Its rank is several times the image's. */
  formed(threshold: number, run: Run): RealOperator {
    const { train } = round(this.fluctuation, { tolerance: lossless });
    return this.plus(this.uniform, diagonalOperator(train), this.contrast, threshold, run);
  }

  /** Aφ, from the gradient's product with the image. Each of its parts has the given relative accuracy. */
  apply(phi: RealTrain, accuracy: number, run?: Run): RealTrain {
    const { gradient } = this;
    const jumps = onComponents(this.contrast, image(gradient, phi, accuracy, run));
    const weight = kronecker(this.fluctuation, ones(jumps.shape.slice(-1)));
    const varying = image(adjoint(gradient), product(weight, jumps, accuracy, run), accuracy, run);
    return add(image(this.uniform, phi, accuracy, run), varying);
  }

  /** The right-hand side for a mean gradient. */
  load(E: RealArray, threshold: number, run: Run): RealTrain {
    const flux = onComponents(times(this.contrast, E), kronecker(this.chi, ones([1])));
    return image(adjoint(this.gradient), flux, threshold, run);
  }
}

import type { Controls, DType } from '@ranktrain/core';
import { checkOptions } from '@ranktrain/core/authoring';
import { checkTolerance } from '@ranktrain/core/internal';
import { permute, reshape, type TensorTrain, type TrainResult } from '@ranktrain/tt';
import { assemble } from '@ranktrain/tt/internal';
import { fuse } from '../cores/embed.js';
import { checkField, type Field, type FieldResult } from '../grid/field.js';
import { type Bit, type BitOrder, bitsInOrder, createGrid, type Grid } from '../grid/grid.js';

/** How far a transform compresses. The tolerance is 1e-12 by default. */
export type Limits = Pick<Controls, 'tolerance' | 'maxRank'>;

/** The outcome of steps that each keep the norm, so that their errors add. */
export function inTurn<D extends DType>(steps: readonly TrainResult<D>[]): TrainResult<D> {
  const history = steps.map(({ train }, i) => ({
    iteration: i + 1,
    error: steps.slice(0, i + 1).reduce((sum, step) => sum + step.error, 0),
    rank: Math.max(...train.ranks),
  }));
  const { status } = steps.find((step) => step.status !== 'converged') ?? steps[0];
  const last = steps.length - 1;
  return {
    train: steps[last].train,
    status,
    error: history[last].error,
    iterations: steps.length,
    history,
    warnings: [...new Set(steps.flatMap((step) => step.warnings))],
  };
}

/** The train on `grid` with the values of `x`, whose bits come in the order `given`. */
export function arranged<D extends DType>(
  x: TensorTrain<D>,
  given: readonly Bit[],
  grid: Grid,
  { tolerance = 1e-12, maxRank }: Limits,
): TrainResult<D> {
  const limits = { tolerance: checkTolerance(tolerance) / 2 };
  const split =
    x.shape.length < given.length
      ? [
          reshape(
            x,
            given.map(() => 2),
            limits,
          ),
        ]
      : [];
  const modes = bitsInOrder(grid).map(({ axis, level }) =>
    given.findIndex((bit) => bit.axis === axis && bit.level === level),
  );
  const moved = permute(split.at(0)?.train ?? x, modes, { ...limits, maxRank });
  return inTurn([...split, { ...moved, train: assemble(fuse(grid, moved.train.cores)) }]);
}

/** The same field with its bits in another order. Ranks can differ a great deal between orders. */
export function reorder<D extends DType>(
  field: Field<D>,
  order: BitOrder,
  options: Limits = {},
): FieldResult<D> {
  checkField('field', field);
  checkOptions(options, ['tolerance', 'maxRank']);
  const grid = createGrid({ ...field.grid, order });
  return { grid, ...arranged(field.train, bitsInOrder(field.grid), grid, options) };
}

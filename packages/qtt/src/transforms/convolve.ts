import { type DType, type Promoted, RanktrainError } from '@ranktrain/core';
import { checkChoice, checkOptions } from '@ranktrain/core/authoring';
import { apply, round, type RoundOptions } from '@ranktrain/tt';
import { checkField, type Field, type FieldResult } from '../grid/field.js';
import { toeplitz } from '../operators/toeplitz.js';

/**
 * The sums Σⱼ x at i − j times y at j, on the grid of `y`, with no factor for the spacing.
 * Differences wrap round if the kind is `'circulant'`, the default, and count as zero if it is `'lower'`.
 */
export function convolve<A extends DType, B extends DType>(
  x: Field<A>,
  y: Field<B>,
  options: RoundOptions & { readonly kind?: 'circulant' | 'lower' } = {},
): FieldResult<Promoted<A, B>> {
  checkField('x', x);
  checkField('y', y);
  checkOptions(options, ['kind', 'tolerance', 'maxRank']);
  const { kind = 'circulant', ...limits } = options;
  const [first, second] = [x, y].map(
    ({ grid }) => `${grid.bits.join(' + ')} bits${grid.bits.length > 1 ? `, ${grid.order}` : ''}`,
  );
  if (first !== second)
    throw new RanktrainError('shape-mismatch', `x has ${first} but y has ${second}`);
  const T = toeplitz(y.grid, x.train, {
    kind: checkChoice('kind', kind, ['circulant', 'lower'] as const),
  });
  return { grid: y.grid, ...round(apply(T, y.train), limits) };
}

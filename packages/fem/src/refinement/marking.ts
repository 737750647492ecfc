import { invalid } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';

/**
 * Dörfler marking: the fewest items whose squared indicators make up `fraction` of the sum of all
 * squares, largest first.
 */
export function markBulk(indicators: ArrayLike<number>, fraction: number): Int32Array {
  if (!(fraction > 0 && fraction <= 1)) throw invalid('fraction', 'a number in (0, 1]', fraction);
  const largest = maxAbs(indicators) || 1;
  const squares = Float64Array.from(indicators, (η, i) => {
    if (!(η >= 0 && η < Infinity))
      throw invalid(`indicators[${i}]`, 'a finite number of at least 0', η);
    return (η / largest) ** 2;
  });
  const order = new Int32Array(squares.length)
    .map((_, i) => i)
    .sort((i, j) => squares[j] - squares[i] || i - j);
  const goal = fraction * order.reduce((sum, i) => sum + squares[i], 0);
  let count = 0;
  for (let sum = 0; sum < goal; count++) sum += squares[order[count]];
  return order.slice(0, count);
}

// In many dimensions, an error that is small in the 2-norm can cover enough of the box to spoil
// every moment. So a density is also judged by how fast its covariance would still change.
import { maxAbs } from '@ranktrain/core/ndarray';
import type { RealTrain } from '@ranktrain/tt';
import { centredIntegrals, integral, moments } from '../../box/integrals.js';
import type { Discretization } from './discretization.js';

/** The imbalance may be this many times the tolerance. */
const allowance = 10;

/** The largest rate of change of a covariance Cᵢⱼ, over √(CᵢᵢCⱼⱼ) and the fastest rate Dₖₖ/Cₖₖ of the noise. */
function imbalanceOf(operator: Discretization, W: RealTrain, LW: RealTrain): number {
  const density = operator.whole(W);
  if (integral(density) === 0) return Infinity;
  const { mass, mean, covariance: C } = moments(density);
  const { total, second } = centredIntegrals(operator.whole(LW), mean);
  const variances = C.map((row, k) => Math.abs(row[k]));
  const rate = maxAbs(variances.map((variance, k) => operator.D[k][k] / variance));
  const changes = C.flatMap((row, i) =>
    row.map((c, j) => (second[i][j] - c * total) / mass / Math.sqrt(variances[i] * variances[j])),
  );
  return maxAbs(changes) / rate;
}

/** The error that counts: the relative residual, or a tenth of the imbalance if that is more. */
export function errorOf(
  residual: number,
  operator: Discretization,
  W: RealTrain,
  LW: RealTrain,
): number {
  return Math.max(residual, Math.min(1, imbalanceOf(operator, W, LW) / allowance));
}

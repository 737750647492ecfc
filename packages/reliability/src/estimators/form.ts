import { norm2 } from '@ranktrain/core/ndarray';
import { normalCdf } from '@ranktrain/bases/internal';
import { type Estimator, weigh } from '../estimate.js';
import { normals } from '../samples.js';
import { designPointFrom, designPoints } from './design-point.js';
import { Mixture, unitComponent } from './mixture.js';

/** Random directions from which further design points are sought, each with its opposite, and how far out they start. */
const directions = 6;
const startingRadius = 4;

/** FORM from several starts, and importance sampling around each design point. */
export const formImportance: Estimator = (margin, budget, random) => {
  const d = budget.space.dimension;
  const side = margin(new Float64Array(d))[0] < 0 ? -1 : 1;
  const outward = (u: Float64Array): Float64Array => margin(u).map((value) => side * value);
  const first = designPointFrom(outward, new Float64Array(d));
  const starts = Array.from({ length: directions }, () => normals(d, random)).flatMap((u) =>
    [1, -1].map((sign) => u.map((x) => (sign * startingRadius * x) / norm2(u))),
  );
  const centres = designPoints(outward, first ? [first, ...starts] : starts);
  if (centres.length === 0) {
    budget.run.warn(
      'FORM found no design point, which bounds nothing. Use failureProbability, which needs no slopes.',
    );
    return { probability: 0, halfWidth: 1, centres };
  }
  if (side < 0)
    budget.run.warn(
      'The event holds at the medians, so its design points say little of where it is likely.',
    );
  const components =
    side < 0
      ? [unitComponent(new Float64Array(d), 1)]
      : centres.map((u) => unitComponent(u, normalCdf(-norm2(u)) + Number.MIN_VALUE));
  return { ...weigh(new Mixture(components), margin, budget, random), centres };
};

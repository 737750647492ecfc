// One dimension. The unknowns are the slopes on the elements, in which both operators are diagonal
// but for one constraint: the slopes sum to zero. Every vector is a QTT, so nothing costs in
// proportion to the mesh, and no condition number grows with it.
import {
  add,
  addOperators,
  apply,
  compose,
  diagonalOperator,
  dot,
  hadamard,
  identityOperator,
  kronecker,
  kroneckerOperator,
  norm,
  ones,
  type RealTrain,
  round,
  scale,
  scaleOperator,
  slice,
  subtract,
  sum,
  sumModes,
} from '@ranktrain/tt';
import { coreOf } from '../cores/automaton.js';
import { product } from '../cores/product.js';
import { digitsFor, runningSum, Sampler } from './digits.js';
import { type Discretization, type Setting, systemOf } from './discretization.js';
import { valueOf } from './problem.js';

export function onLine(setting: Setting): Discretization {
  const { a, a0, f, rules, truncation, run } = setting;
  const [rule] = rules;
  const { h } = rule;
  const shape = digitsFor(rule.elements);
  const limits = { tolerance: truncation };
  const compress = (x: RealTrain): RealTrain => round(x, limits).train;
  const times = (x: RealTrain, y: RealTrain): RealTrain => product(x, y, truncation);
  const sampler = new Sampler(truncation, run);
  const sampled = (list: (element: number) => number[]): RealTrain => sampler.along(rule, list);
  const [aAt, a0At, fAt] = [a, a0, f].map((parts) => (x: number) => valueOf(parts, [x]));
  const single = (value: (element: number) => number): RealTrain =>
    slice(
      sampled((e) => [value(e)]),
      [...shape.map(() => null), 0],
    );
  /** √(w/a₀)·g at the Gauss points, so that 2-norms are integrals with the weight 1/a₀. */
  const weighted = (g: (x: number, element: number, t: number) => number): RealTrain =>
    sampled((e) =>
      rule.shares(e).map(([t, w]) => Math.sqrt((w * h) / a0At((e + t) * h)) * g((e + t) * h, e, t)),
    );
  const spread = (x: RealTrain): RealTrain => kronecker(x, ones([rule.count]));
  const elementMean = (x: RealTrain, y: RealTrain): RealTrain =>
    compress(scale(sumModes(hadamard(x, y), [shape.length]), 1 / h));

  // The flux g = −∫f is its value at an element's left end, plus the part within.
  const [S1, S0, Sa] = [weighted(() => 1), weighted(a0At), weighted(aAt)];
  const atLeft = apply(
    runningSum(shape, false),
    single((e) => -h * rule.mean(fAt, e)),
  );
  const within = weighted(
    (_, e, until) =>
      -h * rule.shares(e, until).reduce((total, [t, w]) => total + w * fAt((e + t) * h), 0),
  );
  const Sg = compress(add(hadamard(spread(atLeft), S1), within));
  const [aMean, gMean, compliance] = [
    elementMean(S0, Sa),
    elementMean(S0, Sg),
    single((e) => 1 / rule.mean(a0At, e)),
  ];

  const averaging = kroneckerOperator(shape.map((n) => coreOf([n, n], () => 1 / n)));
  const centring = addOperators(identityOperator(shape), scaleOperator(averaging, -1));
  const inverse = (r: RealTrain): RealTrain => {
    const free = times(compliance, r);
    return compress(subtract(free, scale(compliance, sum(free) / sum(compliance))));
  };
  return {
    ...systemOf(
      compose(centring, diagonalOperator(aMean)),
      compress(apply(centring, gMean)),
      inverse,
      setting,
    ),
    dataError: sampler.error,
    norm: (v) => norm(hadamard(S0, spread(v))),
    majorant(v, eta, rho) {
      // The best constant μ makes the flux's defect orthogonal to constants.
      const defect = subtract(Sg, times(Sa, spread(v)));
      const mu = -dot(S1, defect) / dot(S1, S1);
      return norm(add(times(S0, spread(eta)), scale(add(defect, scale(S1, mu)), rho)));
    },
    work: (v) => h * dot(gMean, v),
    halved: (v) => kronecker(v, ones([2])),
    nodal: (v) =>
      round(scale(apply(runningSum(shape, true), v), h), { tolerance: truncation / 100 }).train,
  };
}

// Two and three dimensions with QTT factors: each axis has the digits of an element, then a mode for
// its Gauss points. Nothing is as long as an axis.
import { unravel } from '@ranktrain/core/internal';
import { view } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';
import {
  addOperators,
  compose,
  diagonalOperator,
  dot,
  identityOperator,
  kronecker,
  kroneckerOperator,
  norm,
  type RealOperator,
  type RealTrain,
  round,
  scale,
  slice,
  subtract,
} from '@ranktrain/tt';
import { assemble, assembleOperator, diagonalCore } from '@ranktrain/tt/internal';
import { coreOf } from '../../cores/automaton.js';
import { image, product } from '../../cores/product.js';
import { roundedCg } from '../../rounded-cg.js';
import { coefficientsOf } from '../coefficients.js';
import { digitsFor, numberOf, runningSum, Sampler } from '../digits.js';
import type { Discretization, Setting } from '../discretization.js';
import { planeMajorant } from '../majorant.js';
import type { Parts } from '../problem.js';
import type { AxisRule } from '../quadrature.js';
import { derivativeSymbols, SpectralSpace } from './spectral-space.js';
import { type WaveFunctional, waveOperators } from './waves.js';

const joined = (factors: readonly RealTrain[]): RealTrain =>
  factors.reduce((x, y) => kronecker(x, y));

/** The operator that has, for each element, a matrix on the last mode. */
function byElement(
  sampler: Sampler,
  rule: AxisRule,
  matrix: (element: number) => number[][],
): RealOperator {
  const { cores } = sampler.along(rule, (element) => matrix(element).flat());
  const last = cores[cores.length - 1];
  return assembleOperator([
    ...cores.slice(0, -1).map(diagonalCore),
    view(last, [last.shape[0], matrix(0).length, -1, 1]),
  ]);
}

/** The integral along an axis, from 0 to each Gauss point: over the elements before, and within its own. */
function antiderivative(sampler: Sampler, rule: AxisRule): RealOperator {
  const scaled = (row: number[]): number[] => row.map((w) => w * rule.h);
  const whole = byElement(sampler, rule, (e) => [scaled(rule.shares(e).map(([, w]) => w))]);
  const before = kroneckerOperator([
    runningSum(digitsFor(rule.elements), false),
    coreOf([rule.count, 1], () => 1),
  ]);
  return addOperators(
    compose(before, whole),
    byElement(sampler, rule, (e) => rule.partialWeights(e).map(scaled)),
  );
}

/** The hints multiply from axis to axis, so their number is capped. */
const maxHints = 1000;
/** The data are compressed at least this well, far within what a guarantee needs. */
const dataAccuracy = 1e-9;
/** A direction still serves with so large a relative error. */
const coarsestRounding = 0.05;
/** The inverse in a step is asked for no more than this. */
const finestInverse = 1e-3;

/** A part of a coefficient at the Gauss points. */
function sampledOn(
  sampler: Sampler,
  rules: readonly AxisRule[],
  { at, factors }: Parts[number],
): RealTrain {
  const pointsOf = (rule: AxisRule, e: number): number[] =>
    rule.shares(e).map(([t]) => (e + t) * rule.h);
  if (factors)
    return joined(
      rules.map((rule, k) => sampler.along(rule, (e) => pointsOf(rule, e).map(factors[k]))),
    );
  const digits = rules.map(({ elements }) => digitsFor(elements));
  const pointAt = (index: Int32Array): number[] => {
    let first = 0;
    return rules.map((rule, k) => {
      const element = numberOf(digits[k], index, first);
      first += digits[k].length + 1;
      return pointsOf(rule, element)[index[first - 1]];
    });
  };
  const hints = rules.reduce<number[][]>(
    (heads, { marked, elements }, k) =>
      heads.flatMap((head) =>
        [...marked, elements >> 1].map((e) => [...head, ...unravel(e, digits[k]), 0]),
      ),
    [[]],
  );
  return sampler.train(
    (index) => at(pointAt(index)),
    rules.flatMap(({ count }, k) => [...digits[k], count]),
    hints.slice(0, maxHints),
  );
}

export function onQuantizedBox(setting: Setting): Discretization {
  const { rules, truncation, published, run } = setting;
  const digits = rules.map(({ elements }) => digitsFor(elements));
  const exact = Math.min(dataAccuracy, truncation);
  const sampler = new Sampler(exact, run);
  const data = coefficientsOf(setting, (part) => sampledOn(sampler, rules, part), exact);
  const alongFirst = (first: RealOperator, rest: (axis: number) => RealOperator): RealOperator =>
    kroneckerOperator([first, ...range(1, rules.length).map(rest)]);

  const roots = rules.map((rule) =>
    sampler.along(rule, (e) => rule.shares(e).map(([, w]) => Math.sqrt(w * rule.h))),
  );
  const sampling = rules.map((rule, k) =>
    compose(
      diagonalOperator(roots[k]),
      byElement(sampler, rule, (e) => rule.shares(e).map(([t]) => [1 - t, t])),
    ),
  );
  const symbols = derivativeSymbols(rules, truncation, run);
  const space = new SpectralSpace('sines', rules, symbols, sampling, truncation, run);

  // ∫fv = −∫F ∂₁v, where F = ∫f dx₁.
  const integral = alongFirst(antiderivative(sampler, rules[0]), (k) =>
    identityOperator(roots[k].shape),
  );
  const particular = product(joined(roots), image(integral, data.source, exact, run), exact, run);
  const b = scale(space.gather(0, particular), -1);
  const inverse = space.inverse(data.simple);

  // CG's last product is the first that a step needs.
  const images = new WeakMap<RealTrain, RealTrain>();
  function apply(v: RealTrain, accuracy: number): RealTrain {
    const found = images.get(v) ?? space.apply(data.entries, v, accuracy);
    if (accuracy === truncation) images.set(v, found);
    return found;
  }

  return {
    shape: b.shape,
    step(v, rho) {
      const r = subtract(apply(v, truncation), b);
      const error = norm(r) / (norm(b) || 1);
      const tolerance = Math.min(coarsestRounding, truncation / error);
      return {
        v,
        error,
        eta: scale(inverse(round(r, { tolerance }).train, Math.max(tolerance, finestInverse)), rho),
      };
    },
    cg: (start) =>
      roundedCg(
        {
          apply,
          precondition: (r) => inverse(r, published ? truncation : coarsestRounding),
          b,
          start,
        },
        { accuracy: truncation, relaxed: !published },
        run,
      ),
    dataError: sampler.error,
    norm: (v, beside) =>
      Math.hypot(
        ...rules.map((_, i) =>
          norm(product(data.root, space.derivative(i, v, beside), truncation)),
        ),
      ),
    majorant:
      rules.length === 2
        ? planeMajorant(
            [space, new SpectralSpace('cosines', rules, symbols, sampling, truncation, run)],
            data,
            particular,
            truncation,
            run,
          )
        : undefined,
    work: (v) => dot(b, v),
    // The new frequencies, whose highest digit is 1, start at zero.
    halved: (v) =>
      assemble(
        v.cores.flatMap((core) => {
          const [r, n] = core.shape;
          return n > 1
            ? [core]
            : [coreOf([r, 2, r], (a, digit, c) => Number(digit === 0 && a === c)), core];
        }),
      ),
    // The running sum of ∂₁v, on the far edges of the elements.
    nodal(v) {
      const edges = rules.map(({ elements, h }, k) => {
        const size = Math.sqrt(2 / (elements * h));
        const functional: WaveFunctional = (cos, sin) => [size * (k === 0 ? h * cos(0.5) : sin(1))];
        return waveOperators(digits[k], [functional], truncation / 10)[0];
      });
      const slopes = image(
        kroneckerOperator(edges),
        product(symbols[0], v, truncation),
        truncation,
      );
      const sums = alongFirst(runningSum([...digits[0], 1], true), (k) =>
        identityOperator([...digits[k], 1]),
      );
      const train = image(sums, slopes, truncation / 100);
      return slice(
        train,
        train.shape.map((n) => (n > 1 ? null : 0)),
      );
    },
  };
}

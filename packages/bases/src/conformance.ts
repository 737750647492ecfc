/**
 * The checks that every law and basis must pass.
 * @module @ranktrain/bases/conformance
 */
import type { RealArray } from '@ranktrain/core';
import { demand, failuresOf } from '@ranktrain/core/internal';
import { maxAbs, norm2 } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, scaleAxis } from '@ranktrain/linalg/ndarray';
import { type Basis, type BasisFamily, basisMatrix, interpolationMatrix } from './basis.js';
import { createBasis } from './families/create.js';
import { createLaw } from './laws/create.js';
import { type Distribution, fromScore, type Law } from './laws/law.js';
import { compositeRule, evenBreaks, type Rule } from './quadrature/recurrence.js';
import { normalDensity } from './special.js';

type Parameters = Readonly<Record<string, unknown>>;

const probabilities = [1e-4, 0.013, 0.11, 0.29, 0.47, 0.63, 0.81, 0.97, 1 - 1e-4];
const sum = (list: Float64Array): number => list.reduce((a, b) => a + b, 0);

function continuousChecks(law: Law): Record<string, () => void> {
  const each = (claim: string, holds: (p: number, x: number) => boolean) => (): void => {
    for (const p of probabilities) demand(holds(p, law.quantile(p)), `${claim} at p = ${p}`);
  };
  return {
    quantile: each('cdf(quantile(p)) = p', (p, x) => Math.abs(law.cdf(x) - p) < 1e-9),
    support: each(
      'quantile(0) < quantile(p) < quantile(1)',
      (_, x) => law.support[0] < x && x < law.support[1],
    ),
    survival: each('survival = 1 − cdf', (p, x) => Math.abs(law.survival(x) - (1 - p)) < 1e-9),
    upperQuantile: each(
      'it inverts survival',
      (p) => Math.abs(law.cdf(law.upperQuantile(p)) - (1 - p)) < 1e-9,
    ),
    density: each('it is the slope of the cdf', (p, x) => {
      const step = 1e-3 * Math.min(p, 1 - p);
      const width = law.quantile(p + step) - law.quantile(p - step);
      return Math.abs((law.density(x) * width) / (2 * step) - 1) < 1e-3;
    }),
    ends() {
      const [low, high] = law.support;
      const margin = law.quantile(0.6) - law.quantile(0.4);
      if (low > -Infinity) demand(law.cdf(low - margin) === 0, 'the cdf is 0 below the support');
      if (high < Infinity) demand(law.cdf(high + margin) === 1, 'the cdf is 1 above the support');
    },
  };
}

function discreteChecks(
  law: Law,
  { values, probabilities }: NonNullable<Law['atoms']>,
): Record<string, () => void> {
  return {
    atoms() {
      demand(
        values.every((x, i) => i === 0 || x > values[i - 1]),
        'the values rise',
      );
      demand(
        probabilities.every((p) => p > 0) && Math.abs(sum(probabilities) - 1) < 1e-12,
        'the probabilities are positive, with sum 1',
      );
    },
    cdf() {
      values.forEach((x, i) => {
        const below = sum(probabilities.subarray(0, i + 1));
        demand(Math.abs(law.cdf(x) - below) < 1e-12, `it sums the probabilities up to ${x}`);
        demand(law.quantile(below - probabilities[i] / 2) === x, `quantile inverts it at ${x}`);
      });
    },
  };
}

/** The failures of `checks` on what `create` makes, or its own. */
function failuresOn<T>(create: () => T, checks: (made: T) => Record<string, () => void>): string[] {
  const broken = failuresOf({ create });
  return broken.length > 0 ? broken : failuresOf(checks(create()));
}

/**
 * Checks that a law's density, cdf, quantiles and tails agree with each other.
 *
 * @returns One line for each failure; none if the law conforms.
 */
export function checkDistribution(
  distribution: Distribution,
  parameters: Parameters = {},
): string[] {
  return failuresOn(
    () => createLaw({ ...parameters, distribution }),
    (law) => (law.atoms ? discreteChecks(law, law.atoms) : continuousChecks(law)),
  );
}

/** A rule that owes nothing to the basis: many panels, even in the normal score. */
function referenceRule(law: Law): Rule {
  if (law.atoms) return { points: law.atoms.values, weights: law.atoms.probabilities };
  const { points, weights } = compositeRule(evenBreaks(-14, 14, 2000), 4);
  return {
    points: points.map((z) => fromScore(law, z)),
    weights: weights.map((w, i) => 28 * w * normalDensity(points[i])),
  };
}

function basisChecks(basis: Basis): Record<string, () => void> {
  const { size, law, nodes, rule } = basis;
  const inside = probabilities.slice(1, -1).map((p) => law.quantile(p + 1e-3 * Math.SQRT2));
  const gram = ({ points, weights }: Rule): RealArray => {
    const V = basisMatrix(basis, points);
    return times(V, scaleAxis(V, 0, weights), 'transpose');
  };
  return {
    nodes() {
      demand(nodes.length === size, `there are ${size}`);
      const constant = times(interpolationMatrix(basis), {
        shape: [size, 1],
        data: nodes.map(() => 1),
      });
      const found = times(basisMatrix(basis, inside), constant).data;
      demand(
        found.every((y) => Math.abs(y - 1) < 1e-8),
        'interpolating 1 at them gives 1 everywhere',
      );
    },
    rule() {
      demand(
        rule.weights.every((w) => w > 0) && Math.abs(sum(rule.weights) - 1) < 1e-10,
        'its weights are positive, with sum 1',
      );
      const exact = gram(referenceRule(law));
      demand(
        norm2(addScaled(gram(rule), -1, exact).data) < 1e-4 * norm2(exact.data),
        'it is exact for products of two functions',
      );
    },
    offsets() {
      for (const write of ['values', 'derivatives'] as const) {
        const out = new Float64Array(size + 4).fill(NaN);
        basis[write](inside[0], out, 2);
        demand(
          out.every((y, i) => Number.isNaN(y) === (i < 2 || i >= size + 2)),
          `${write} fills its own ${size} places and no others`,
        );
      }
    },
    derivatives() {
      const step = 1e-6 * (law.quantile(0.75) - law.quantile(0.25));
      for (const x of law.atoms ? [] : inside) {
        const slopes = new Float64Array(size);
        basis.derivatives(x, slopes, 0);
        const { data } = basisMatrix(basis, [x - step, x + step]);
        const gaps = slopes.map((slope, i) => 2 * step * slope - (data[size + i] - data[i]));
        demand(
          maxAbs(gaps) <= 2e-4 * step * maxAbs(slopes) + 1e-13 * maxAbs(data),
          `they match differences at ${x}`,
        );
      }
    },
  };
}

/**
 * Checks a basis's nodes, quadrature rule and derivatives against its values and its law.
 *
 * @returns One line for each failure; none if the basis conforms.
 */
export function checkBasis(basis: BasisFamily, parameters: Parameters = {}): string[] {
  return failuresOn(() => createBasis({ ...parameters, basis }), basisChecks);
}

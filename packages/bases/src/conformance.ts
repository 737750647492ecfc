/**
 * The checks that every law, copula and basis must pass.
 * @module @ranktrain/bases/conformance
 */
import type { RealArray } from '@ranktrain/core';
import { demand, failuresOf } from '@ranktrain/core/internal';
import { maxAbs, norm2 } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, scaleAxis } from '@ranktrain/linalg/ndarray';
import { type Basis, type BasisFamily, basisMatrix, interpolationMatrix } from './basis.js';
import { createBasis } from './families/create.js';
import { gaussRule } from './families/polynomial.js';
import { createLaw } from './laws/create.js';
import { type Distribution, fromScore, type Law } from './laws/law.js';
import { compositeRule, evenBreaks, type Rule } from './quadrature/recurrence.js';
import { normalCdf, normalDensity } from './special.js';
import type { Copula, CopulaFamily } from './joint/copula.js';
import { createCopula } from './joint/families.js';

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
        // Beside 1, doubles cannot tell a tiny probability from its neighbour's.
        if (probabilities[i] < 1e-14 * below) return;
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

function copulaChecks(copula: Copula): Record<string, () => void> {
  const orders = [
    [0, 1, 2],
    [2, 0, 1],
    [1, 2, 0],
  ];
  const u = Float64Array.of(0.3, -1.2, 0.8);
  const scoresAt = (order: number[], normals: Float64Array): Float64Array => {
    const z = new Float64Array(3);
    copula.rosenblatt(order).toScores(normals, z);
    return z;
  };
  const each =
    (claim: string, holds: (order: number[], z: Float64Array) => boolean) => (): void => {
      for (const order of orders)
        demand(holds(order, scoresAt(order, u)), `${claim}, in the order ${order.join(', ')}`);
    };
  const step = 1e-5;
  const { points, weights } = gaussRule({ distribution: 'normal', mean: 0, sd: 1 }, 20);
  return {
    toNormals: each('it inverts toScores', (order, z) => {
      const back = new Float64Array(3);
      copula.rosenblatt(order).toNormals(z, back);
      return maxAbs(back.map((value, k) => value - u[k])) < 1e-6;
    }),
    order: each('no score depends on a later normal', (order, z) =>
      [1, 2].every((j) =>
        order.slice(0, j).every((k) => scoresAt(order, u.with(order[j], 2))[k] === z[k]),
      ),
    ),
    logDensity: each('it is the density of the scores', (order, z) => {
      const slopes = u.map((own, k) => (scoresAt(order, u.with(k, own + step))[k] - z[k]) / step);
      const exact = sum(
        slopes.map((slope, k) => Math.log(normalDensity(u[k]) / (slope * normalDensity(z[k])))),
      );
      return Math.abs(copula.logDensity(z) - exact) < 1e-3;
    }),
    marginals: each('each score is standard normal', (order) => {
      const moments = new Float64Array(3);
      for (const [a, wa] of weights.entries())
        for (const [b, wb] of weights.entries())
          for (const [c, wc] of weights.entries())
            scoresAt(order, Float64Array.of(points[a], points[b], points[c])).forEach(
              (z, k) => (moments[k] += wa * wb * wc * normalCdf(z) ** 2),
            );
      return moments.every((moment) => Math.abs(moment - 1 / 3) < 1e-3);
    }),
  };
}

/**
 * Checks that a copula's transforms, in several orders, agree with each other and with its density.
 *
 * @returns One line for each failure; none if the copula conforms.
 */
export function checkCopula(family: CopulaFamily, parameters: Parameters = {}): string[] {
  const correlation = [
    [1, 0.5, 0.2],
    [0.5, 1, -0.3],
    [0.2, -0.3, 1],
  ];
  return failuresOn(
    () => createCopula({ family, parameters, members: [0, 1, 2], correlation }),
    copulaChecks,
  );
}

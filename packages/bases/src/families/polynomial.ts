import { checkChoice, checkInteger, checkList, invalid, within } from '@ranktrain/core/authoring';
import type { BasisDefinition, BasisFamily } from '../basis.js';
import { createLaw } from '../laws/create.js';
import type { Law, LawLike } from '../laws/law.js';
import { interval } from '../laws/parameters.js';
import { chartOf, type Coordinate, polynomialsOf } from '../quadrature/coordinates.js';
import {
  gaussOf,
  legendreRecurrence,
  recurrenceOf,
  type Rule,
  writeSlopes,
  writeValues,
} from '../quadrature/recurrence.js';
import { withForm } from './form.js';

/** Past this, an exponential tail's polynomials live where its density underflows. */
export const maxDegree = 128;

/** The limit where the functions are bounded and known in closed form. */
export const maxBoundedDegree = 1024;

/** Orthonormal polynomials under `law`, constant beyond the normal scores in `reach`. */
function orthonormal(
  law: Law,
  degree: unknown,
  coordinate: Coordinate,
  reach?: readonly number[],
): BasisDefinition {
  if (law.atoms)
    throw invalid('law', 'a continuous law, or else the "indicator" basis', 'discrete');
  const chart = chartOf(law, coordinate);
  const limit = chart.classical === legendreRecurrence && !reach ? maxBoundedDegree : maxDegree;
  const size = checkInteger('degree', degree, 0, limit) + 1;
  const recurrence = polynomialsOf(law, chart, size, reach);

  const [low, high] = reach?.map(chart.ofScore) ?? [-Infinity, Infinity];
  const clamp = (x: number): number =>
    Math.min(
      high,
      Math.max(low, chart.forward(reach && coordinate === 'log' ? Math.max(x, 0) : x)),
    );
  const gauss = gaussOf(recurrence);
  const nodes = gauss.points.map((t) =>
    Math.min(law.support[1], Math.max(law.support[0], chart.backward(t))),
  );
  const { centre, radius } = chart;
  const limits = reach && ([low, high] as const);
  const form = { kind: 'polynomials', coordinate, centre, radius, limits, recurrence } as const;
  return withForm(form, {
    size,
    law,
    nodes,
    rule: { points: nodes, weights: gauss.weights },
    values: (x, out, offset) => writeValues(recurrence, clamp(x), out, offset),
    derivatives(x, out, offset) {
      const t = clamp(x);
      writeSlopes(recurrence, t, t === low || t === high ? 0 : chart.slope(x), out, offset);
    },
  });
}

/**
 * The Gauss rule of any law: `count` points that give the exact mean of every polynomial of
 * degree below 2·count. For a lognormal or log-uniform law, the polynomials are in log x.
 * A discrete law with no more than `count` values gives those values.
 *
 * @example
 * gaussRule({ distribution: 'normal', mean: 0, sd: 1 }, 2).points; // [-1, 1]
 */
export function gaussRule(source: LawLike, count: number): Rule {
  const law = createLaw(source);
  checkInteger('count', count, 1);
  if (!law.atoms) return orthonormal(law, count - 1, law.logarithmic ? 'log' : 'linear').rule;
  const { values, probabilities } = law.atoms;
  if (count >= values.length) return { points: values.slice(), weights: probabilities.slice() };
  const [min, max] = law.support;
  const unit = { points: values.map((x) => (x - min) / (max - min)), weights: probabilities };
  const { points, weights } = gaussOf(recurrenceOf(unit, checkInteger('count', count, 1, 32)));
  return { points: points.map((t) => min + (max - min) * t), weights };
}

function checkReach(reach: unknown): number[] | undefined {
  if (reach === undefined) return undefined;
  checkList('reach', reach);
  const ends = reach as number[];
  if (ends.length === 2 && ends[0] >= -37 && ends[0] < ends[1] && ends[1] <= 37) return ends;
  throw invalid('reach', 'two rising normal scores within ±37', reach);
}

/** The bases of orthonormal polynomials. */
export const polynomialFamilies: Record<string, BasisFamily> = {
  polynomial: {
    parameters: ['law', 'degree', 'coordinate', 'reach'],
    create(given) {
      const law = within('law', () => createLaw(given.law as LawLike));
      const natural = law.logarithmic ? 'log' : 'linear';
      const coordinate = checkChoice('coordinate', given.coordinate ?? natural, [
        'linear',
        'log',
        'normal',
      ]);
      return orthonormal(law, given.degree, coordinate, checkReach(given.reach));
    },
  },
  legendre: {
    parameters: ['degree', 'min', 'max'],
    create(given) {
      const [min, max] = interval(given, [-1, 1]);
      return orthonormal(createLaw({ distribution: 'uniform', min, max }), given.degree, 'linear');
    },
  },
  hermite: {
    parameters: ['degree', 'mean', 'sd'],
    create: ({ degree, mean = 0, sd = 1 }) =>
      orthonormal(createLaw({ distribution: 'normal', mean, sd }), degree, 'linear'),
  },
  laguerre: {
    parameters: ['degree', 'rate'],
    create: ({ degree, rate = 1 }) =>
      orthonormal(createLaw({ distribution: 'exponential', rate }), degree, 'linear'),
  },
};

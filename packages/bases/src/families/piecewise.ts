import { checkFinite, checkInteger, checkList, invalid, within } from '@ranktrain/core/authoring';
import type { BasisFamily } from '../basis.js';
import { unitLobattoPoints } from '../chebyshev/lobatto.js';
import { createLaw } from '../laws/create.js';
import type { LawLike } from '../laws/law.js';
import { type Given, interval, statedAs } from '../laws/parameters.js';
import { compositeRule, evenBreaks } from '../quadrature/recurrence.js';
import { locate } from '../numerics/locate.js';
import { type BasisForm, withForm } from './form.js';

const maxElements = 2 ** 16;

function breaksOf(given: Given): Float64Array {
  if (!statedAs(given, ['breaks'], ['elements', 'min', 'max'])) {
    return evenBreaks(
      ...interval(given, [-1, 1]),
      checkInteger('elements', given.elements, 1, maxElements),
    );
  }
  checkList('breaks', given.breaks, 2);
  const breaks = Float64Array.from(given.breaks as unknown[], (x, i) =>
    checkFinite(`breaks[${i}]`, x),
  );
  if (breaks.some((x, i) => i > 0 && x <= breaks[i - 1]))
    throw invalid('breaks', 'rising numbers', breaks);
  return breaks;
}

/** Continuous piecewise polynomials, each 1 at its own node and 0 at the others. */
export const lagrange: BasisFamily = {
  parameters: ['degree', 'elements', 'min', 'max', 'breaks'],
  create(given) {
    const degree = checkInteger('degree', given.degree ?? 1, 1, 32);
    const breaks = breaksOf(given);
    const elements = breaks.length - 1;
    const size = elements * degree + 1;
    const shares = unitLobattoPoints(degree);
    const nodes = new Float64Array(size).map((_, j) => {
      const [e, i] = [Math.floor(j / degree), j % degree];
      return i === 0 ? breaks[e] : breaks[e] + shares[i] * (breaks[e + 1] - breaks[e]);
    });
    const write =
      (order: 0 | 1) =>
      (x: number, out: Float64Array, offset: number): void => {
        const first = locate(breaks, x, elements - 1) * degree;
        out.fill(0, offset, offset + size);
        for (let i = first; i <= first + degree; i++) {
          let [value, slope] = [1, 0];
          for (let j = first; j <= first + degree; j++) {
            if (j === i) continue;
            slope = (slope * (x - nodes[j]) + value) / (nodes[i] - nodes[j]);
            value *= (x - nodes[j]) / (nodes[i] - nodes[j]);
          }
          out[offset + i] = order ? slope : value;
        }
      };
    const form: BasisForm = { kind: 'elements', breaks, degree };
    return withForm(form, {
      size,
      law: createLaw({ distribution: 'uniform', min: breaks[0], max: breaks[elements] }),
      nodes,
      rule: compositeRule(breaks, degree + 1),
      values: write(0),
      derivatives: write(1),
    });
  },
};

/** One function for each value of a discrete law, of unit norm. Elsewhere the nearest value counts. */
export const indicator: BasisFamily = {
  parameters: ['law'],
  create(given) {
    const law = within('law', () => createLaw(given.law as LawLike));
    if (!law.atoms) throw invalid('law', 'a discrete law', law.spec.distribution);
    const { values: nodes, probabilities } = law.atoms;
    const size = nodes.length;
    const starts = nodes.map((x, i) => (i > 0 ? (nodes[i - 1] + x) / 2 : x));
    const form: BasisForm = { kind: 'steps', starts, factor: (i) => probabilities[i] ** -0.5 };
    return withForm(form, {
      size,
      law,
      nodes,
      rule: { points: nodes, weights: probabilities },
      values(x, out, offset) {
        const i = locate(starts, x, size - 1);
        out.fill(0, offset, offset + size)[offset + i] = probabilities[i] ** -0.5;
      },
      derivatives: (_, out, offset) => void out.fill(0, offset, offset + size),
    });
  },
};

import { checkInteger } from '@ranktrain/core/authoring';
import type { BasisFamily } from '../basis.js';
import { lobattoPoints } from '../chebyshev/lobatto.js';
import { createLaw } from '../laws/create.js';
import { interval } from '../laws/parameters.js';
import { compositeRule, evenBreaks, writeSlopes, writeValues } from '../quadrature/recurrence.js';
import { type BasisForm, withForm } from './form.js';
import { maxBoundedDegree } from './polynomial.js';

/** T₀, …, T_degree, with nodes at the extrema of the last, under the uniform law. */
export const chebyshev: BasisFamily = {
  parameters: ['degree', 'min', 'max'],
  create(given) {
    const degree = checkInteger('degree', given.degree, 0, maxBoundedDegree);
    const [min, max] = interval(given, [-1, 1]);
    const [centre, radius] = [(min + max) / 2, (max - min) / 2];
    const a = new Float64Array(degree + 1);
    const recurrence = { a, b: a.map((_, k) => (k > 1 ? 0.5 : k * Math.SQRT1_2)) };
    // The recurrence gives √2 Tₖ for k > 0.
    const rescale = (out: Float64Array, offset: number): void => {
      for (let k = 1; k <= degree; k++) out[offset + k] *= Math.SQRT1_2;
    };
    const factor = (k: number): number => (k > 0 ? Math.SQRT1_2 : 1);
    const form: BasisForm = {
      kind: 'polynomials',
      coordinate: 'linear',
      centre,
      radius,
      recurrence,
      factor,
    };
    return withForm(form, {
      size: degree + 1,
      law: createLaw({ distribution: 'uniform', min, max }),
      nodes: lobattoPoints(degree).map((t) => centre + radius * t),
      rule: compositeRule([min, max], degree + 1),
      values(x, out, offset) {
        writeValues(recurrence, (x - centre) / radius, out, offset);
        rescale(out, offset);
      },
      derivatives(x, out, offset) {
        writeSlopes(recurrence, (x - centre) / radius, 1 / radius, out, offset);
        rescale(out, offset);
      },
    });
  },
};

/** 1, √2 cos θ, √2 sin θ, …, √2 sin(degree·θ), with θ going from 0 to 2π over the interval. */
export const fourier: BasisFamily = {
  parameters: ['degree', 'min', 'max'],
  create(given) {
    const degree = checkInteger('degree', given.degree, 0, maxBoundedDegree);
    const [min, max] = interval(given, [0, 2 * Math.PI]);
    const size = 2 * degree + 1;
    const nodes = evenBreaks(min, max, size).slice(0, size);
    const write =
      (order: 0 | 1) =>
      (x: number, out: Float64Array, offset: number): void => {
        out[offset] = 1 - order;
        for (let k = 1; k <= degree; k++) {
          const frequency = (2 * Math.PI * k) / (max - min);
          const angle = frequency * (x - min) + (order * Math.PI) / 2;
          out[offset + 2 * k - 1] = Math.SQRT2 * frequency ** order * Math.cos(angle);
          out[offset + 2 * k] = Math.SQRT2 * frequency ** order * Math.sin(angle);
        }
      };
    const form: BasisForm = {
      kind: 'harmonics',
      origin: min,
      frequency: (2 * Math.PI) / (max - min),
      factor: (k) => (k > 0 ? Math.SQRT2 : 1),
    };
    return withForm(form, {
      size,
      law: createLaw({ distribution: 'uniform', min, max }),
      nodes,
      rule: { points: nodes, weights: nodes.map(() => 1 / size) },
      values: write(0),
      derivatives: write(1),
    });
  },
};

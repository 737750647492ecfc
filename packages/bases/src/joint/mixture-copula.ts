// Dependence that no matrix describes, such as that of a posterior along a curved ridge: a mixture
// of Gaussians in the normal scores.
import {
  checkFinite,
  checkList,
  checkPositive,
  invalid,
  isRecord,
  within,
} from '@ranktrain/core/authoring';
import type { CopulaFamily, Rosenblatt } from './copula.js';
import { type Component, Conditionals, mixtureLogs } from './gaussian-mixture.js';

function componentOf(given: unknown, d: number): Component {
  if (!isRecord(given)) throw invalid('a component', 'its weight, mean and factor', given);
  const numbers = (place: string, list: unknown, length: number): number[] => {
    if (!Array.isArray(list) || list.length !== length)
      throw invalid(place, `${length} numbers`, list);
    return list.map((value) => checkFinite(place, value));
  };
  if (!Array.isArray(given.factor) || given.factor.length !== d)
    throw invalid('factor', `${d} rows of a lower triangle`, given.factor);
  const factor = new Float64Array(d * d);
  given.factor.forEach((row, i) => {
    factor.set(numbers(`factor[${i}]`, row, i + 1), i * d);
    checkPositive(`factor[${i}][${i}]`, factor[i * (d + 1)]);
  });
  return {
    weight: checkPositive('weight', given.weight),
    mean: Float64Array.from(numbers('mean', given.mean, d)),
    factor,
  };
}

/** A component with its variables in another order. Gram–Schmidt on the factor's rows keeps the digits of a thin one. */
function reordered({ weight, mean, factor }: Component, order: readonly number[]): Component {
  const d = mean.length;
  const [rows, L] = [new Float64Array(d * d), new Float64Array(d * d)];
  order.forEach((k, i) => {
    rows.set(factor.subarray(k * d, (k + 1) * d), i * d);
    for (let j = 0; j <= i; j++) {
      let overlap = 0;
      for (let c = 0; c < d; c++) overlap += rows[i * d + c] * rows[j * d + c];
      L[i * d + j] = j < i ? overlap : Math.sqrt(overlap);
      for (let c = 0; c < d; c++)
        rows[i * d + c] =
          j < i ? rows[i * d + c] - overlap * rows[j * d + c] : rows[i * d + c] / L[i * d + i];
    }
  });
  return { weight, mean: Float64Array.from(order, (k) => mean[k]), factor: L };
}

function inOrder(components: readonly Component[], order: readonly number[]): Rosenblatt {
  const conditionals = new Conditionals(components.map((own) => reordered(own, order)));
  const point = new Float64Array(order.length);
  const moving =
    (inverse: boolean) =>
    (from: Float64Array, to: Float64Array): void => {
      order.forEach((k, i) => (point[i] = from[k]));
      conditionals.move(point, 0, inverse);
      order.forEach((k, i) => (to[k] = point[i]));
    };
  return { toScores: moving(false), toNormals: moving(true) };
}

/**
 * Its `components` alone decide the dependence, and the matrix only describes it. The inputs have
 * their own laws as nearly as its margins are standard normal. Forcing that would bend a thin ridge.
 */
export const mixture: CopulaFamily = {
  parameters: ['components'],
  create({ length: d }, parameters) {
    checkList('components', parameters.components, 1);
    const given = (parameters.components as unknown[]).map((own, c) =>
      within(`components[${c}]`, () => componentOf(own, d)),
    );
    const total = given.reduce((sum, { weight }) => sum + weight, 0);
    const components = given.map((own) => ({ ...own, weight: own.weight / total }));
    return {
      rosenblatt: (order) => inOrder(components, order),
      logDensity: (z) =>
        z.reduce(
          (sum, score) => sum + (score * score + Math.log(2 * Math.PI)) / 2,
          mixtureLogs(components, z)[0],
        ),
    };
  },
};

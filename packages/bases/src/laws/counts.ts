// Laws on whole numbers.
import { RanktrainError } from '@ranktrain/core';
import { checkFinite, checkInteger, checkPositive, invalid } from '@ranktrain/core/authoring';
import { atomic, maxAtoms } from './discrete.js';
import type { Distribution, LawDefinition } from './law.js';
import { statedAs } from './parameters.js';

/** Values less likely than the mode by this factor are dropped. No sum of doubles would notice them. */
const negligible = 1e-15;

const tooMany = (instead: string): RanktrainError =>
  new RanktrainError(
    'too-large',
    `the law has more than ${maxAtoms} values; a ${instead} law can stand for it`,
  );

/** The law on 0, …, last with P(k + 1) = ratio(k)·P(k), built outwards from its mode. */
function byRatios(ratio: (k: number) => number, mode: number, last: number): LawDefinition {
  const [values, weights] = [[mode], [1]];
  for (const step of [-1, 1]) {
    for (let k = mode + step, weight = 1; k >= 0 && k <= last; k += step) {
      weight *= step > 0 ? ratio(k - 1) : 1 / ratio(k);
      if (!(weight > negligible)) break;
      if (values.push(k) > maxAtoms) throw tooMany('normal');
      weights.push(weight);
    }
  }
  return atomic(values, weights);
}

/** Each whole number from `min` to `max`, equally likely. */
export const integer: Distribution = {
  parameters: ['min', 'max'],
  create(given) {
    const min = checkInteger('min', given.min, -Number.MAX_SAFE_INTEGER);
    const length = checkInteger('max', given.max, min) - min + 1;
    if (length > maxAtoms) throw tooMany('uniform');
    return atomic(
      Array.from({ length }, (_, i) => min + i),
      new Array<number>(length).fill(1),
    );
  },
};

export const poisson: Distribution = {
  parameters: ['mean', 'rate'],
  create(given) {
    const key = statedAs(given, ['rate'], ['mean']) ? 'rate' : 'mean';
    const λ = checkPositive(key, given[key]);
    return byRatios((k) => λ / (k + 1), Math.floor(λ), Infinity);
  },
};

export const binomial: Distribution = {
  parameters: ['trials', 'probability', 'n', 'p'],
  create(given) {
    const keys = statedAs(given, ['n', 'p'], ['trials', 'probability'])
      ? ['n', 'p']
      : ['trials', 'probability'];
    const [n, p] = [checkInteger(keys[0], given[keys[0]], 1), checkFinite(keys[1], given[keys[1]])];
    if (p < 0 || p > 1) throw invalid(keys[1], 'a number from 0 to 1', p);
    return byRatios(
      (k) => ((n - k) * p) / ((k + 1) * (1 - p)),
      Math.min(n, Math.floor((n + 1) * p)),
      n,
    );
  },
};

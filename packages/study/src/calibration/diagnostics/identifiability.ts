// Which inputs the data do not fix, alone or in combination, and whether the posterior has several modes.
import type { Law } from '@ranktrain/bases';
import { createRandom } from '@ranktrain/core';
import { hermitianEigen, svd } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { formatEstimate, formatValue } from '../../report/words/numbers.js';
import { byMode, drawsOf, packed, scoresOf } from '../draws.js';
import type { PosteriorSamples } from '../posterior.js';
import { momentsOf } from '../predictions.js';
import type { Problem } from '../problem.js';
import { type Finding, inWords, twoDigits } from './finding.js';

const drawCount = 2000;
/** A direction that keeps this share of its prior's deviation has learnt less from the data than from the prior. */
const unfixedWidth = Math.SQRT1_2;
/** Inputs are coupled where the projector on those directions has an entry of this size. */
const leastCoupling = 0.1;
/** An input of a combination keeps this share of its prior's deviation at least, or the data fix it all the same. */
const leastLooseWidth = 0.15;
/** A formula for a combination is given if it varies this much less than the inputs in it. */
const tightness = 0.2;
/** A mode is named from this share of the mass. */
const leastModeShare = 0.005;

const moments = (values: readonly number[]): { mean: number; sd: number } =>
  momentsOf(values, new Float64Array(values.length).fill(1 / values.length));

/** The sum or the product of powers of some inputs that varies least, if any is nearly constant. */
function combinationOf(names: readonly string[], columns: readonly number[][]): string | undefined {
  const forms = [false, true].flatMap((product) => {
    if (product && !columns.every((column) => column.every((x) => x > 0))) return [];
    const own = columns.map((column) => (product ? column.map(Math.log) : column));
    const stats = own.map(moments);
    const Z = {
      shape: [own.length, own[0].length],
      data: packed(own.map((column, j) => column.map((x) => (x - stats[j].mean) / stats[j].sd))),
    };
    const { values, vectors } = hermitianEigen(times(Z, Z, 'plain', 'transpose'));
    const factors = stats.map(({ sd }, j) => vectors.data[j * own.length] / sd);
    return [
      {
        product,
        own,
        width: Math.sqrt(Math.abs(values[0]) / own[0].length),
        factors: factors.map((f) => Number((f / factors[0]).toPrecision(2))),
      },
    ];
  });
  const { product, own, width, factors } = forms.reduce((a, b) => (b.width < a.width ? b : a));
  if (!(width < tightness && factors.every(Number.isFinite))) return undefined;
  const sums = own[0].map((_, p) => factors.reduce((sum, f, j) => sum + f * own[j][p], 0));
  const { mean, sd } = moments(product ? sums.map(Math.exp) : sums);
  const terms = names.map((name, j) => {
    const [size, up] = [Math.abs(factors[j]), factors[j] > 0];
    if (product)
      return `${j === 0 ? '' : up ? ' * ' : ' / '}${name}${size === 1 ? '' : `^${formatValue(size)}`}`;
    return `${j === 0 ? '' : up ? ' + ' : ' - '}${size === 1 ? '' : `${formatValue(size)} * `}${name}`;
  });
  return `${terms.join('')} = ${formatEstimate(mean, sd)}`;
}

function modesOf(
  groups: readonly Float64Array[][],
  names: readonly string[],
  priors: readonly Law[],
): Finding[] {
  const named = groups.filter((group) => group.length >= leastModeShare * drawCount);
  if (named.length < 2) return [];
  const stats = named.map((group) => names.map((_, k) => moments(group.map((x) => x[k]))));
  const separation = names.map((_, k) =>
    priors[k].atoms
      ? 0
      : Math.max(
          ...stats.map(
            (own) =>
              Math.abs(own[k].mean - stats[0][k].mean) / Math.hypot(own[k].sd, stats[0][k].sd),
          ),
        ),
  );
  const apart = [...names.keys()].filter((k) => separation[k] > 3);
  if (apart.length === 0) return [];
  const shown = apart
    .toSorted((a, b) => separation[b] - separation[a])
    .slice(0, 2)
    .sort((a, b) => a - b);
  const each = named.map(
    (group, i) =>
      `${shown.map((k) => `${names[k]} = ${formatEstimate(stats[i][k].mean, stats[i][k].sd)}`).join(', ')} (${twoDigits((100 * group.length) / drawCount)}%)`,
  );
  return [
    {
      kind: 'modes',
      inputs: apart.map((k) => names[k]),
      message: `The posterior has ${named.length} separate modes, which a mean does not describe: ${each.slice(0, 4).join('; ')}${each.length > 4 ? '; and more' : ''}.`,
    },
  ];
}

export function identifiability(
  { unknowns, study }: Problem,
  { samples, peaks }: PosteriorSamples,
): Finding[] {
  const { priors, own: names } = unknowns;
  const d = priors.length;
  const draws = drawsOf(samples, drawCount, createRandom(study.seed, 'diagnostics'));
  const z = draws.map((x) => scoresOf(priors, x));
  const scores = range(0, d).map((k) => moments(z.map((own) => own[k])));
  const smooth = range(0, d).filter((k) => !priors[k].atoms);

  // At the mode, the projector on the directions in which the data add less than the prior holds.
  const { U, values } =
    peaks.length > 0
      ? svd({ shape: [d, d], data: peaks[0].factor })
      : { U: undefined, values: new Float64Array(0) };
  const projector = (i: number, j: number): number =>
    values.reduce(
      (sum, width, c) =>
        U && width > unfixedWidth ? sum + U.data[i * d + c] * U.data[j * d + c] : sum,
      0,
    );
  let groups = smooth.filter((k) => scores[k].sd > leastLooseWidth).map((k) => [k]);
  for (const i of smooth)
    for (const j of smooth.filter(
      (other) => other < i && Math.abs(projector(i, other)) > leastCoupling,
    )) {
      const joined = groups.filter((group) => group.includes(i) || group.includes(j));
      if (joined.length === 2)
        groups = [
          ...groups.filter((group) => !joined.includes(group)),
          joined.flat().sort((a, b) => a - b),
        ];
    }
  const combinations = groups
    .filter((group) => group.length > 1)
    .map((group): Finding => {
      const inputs = group.map((k) => names[k]);
      const fixed = Math.max(
        1,
        Math.round(group.length - group.reduce((sum, k) => sum + projector(k, k), 0)),
      );
      const formula =
        fixed === 1 && group.length <= 4
          ? combinationOf(
              inputs,
              group.map((k) => draws.map((x) => x[k])),
            )
          : undefined;
      const what = fixed === 1 ? 'a combination' : `${fixed} combinations`;
      return {
        kind: 'combination',
        inputs,
        message: `The data fix only ${what} of ${inWords(inputs)}, and not each by itself${formula ? `: ${formula}` : ''}.`,
      };
    });
  const modes = combinations.length > 0 ? [] : modesOf(byMode(draws, priors, peaks), names, priors);
  const isUnmoved = (k: number): boolean =>
    priors[k].atoms?.values.every(
      (value) =>
        Math.abs(
          draws.filter((x) => x[k] === value).length / drawCount - priors[k].density(value),
        ) < 0.05,
    ) ??
    (scores[k].sd > unfixedWidth &&
      Math.abs(scores[k].mean) < 1 &&
      (peaks.length === 0 || projector(k, k) > 0.5));
  const spokenOf = [...combinations, ...modes].flatMap(({ inputs = [] }) => inputs);
  const inputs = names.filter((name, k) => !spokenOf.includes(name) && isUnmoved(k));
  const [it, its] = inputs.length > 1 ? ['they keep', 'their priors'] : ['it keeps', 'its prior'];
  const unfixed: Finding = {
    kind: 'unfixed',
    inputs,
    message: `The data do not fix ${inWords(inputs)}: ${it} most of the spread of ${its}.`,
  };
  return [...modes, ...combinations, ...(inputs.length > 0 ? [unfixed] : [])];
}

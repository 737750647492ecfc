// What the residuals of the best fit say of the model and its noise.
import { createLaw } from '@ranktrain/bases';
import { normalQuantile } from '@ranktrain/bases/internal';
import { incompleteGamma } from '@ranktrain/core/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { describeSetting } from '../data/conditions.js';
import type { Observation } from '../data/observation.js';
import type { Evaluated } from '../density.js';
import { conditionsOf } from '../predictions.js';
import type { Problem } from '../problem.js';
import { type Finding, twoDigits } from './finding.js';

/** The chance that each check speaks although model and noise are right. */
const falseAlarm = 0.005;
/** A fit that is too good does less harm, and takes more data to show, so it is noted sooner. */
const tooGoodAlarm = 0.02;
/** Fewer residuals show no pattern. */
const leastForPattern = 8;
/** The largest share of the measurements that can be outliers. */
const mostOutliers = 0.2;

const sumOf = (values: Iterable<number>): number => [...values].reduce((a, b) => a + b, 0);

/** A measurement as the user knows it. */
export function nameOf({ sites: { layout } }: Problem, one: Observation): string {
  const where = [one.rowName, describeSetting(conditionsOf(one, layout))].filter(Boolean);
  const { name } = layout.outputs[one.output];
  if (layout.outputs.length > 1 || where.length === 0)
    return where.length > 0 ? `${name} in ${where[0]}${where[1] ? ` (${where[1]})` : ''}` : name;
  return `${where[0]}${where[1] ? ` (${where[1]})` : ''}`;
}

/** The measurements that lie too far out for the scatter of the rest, by Rosner's generalised test. */
function outliersAmong(
  scores: Float64Array,
  freedom: number,
  known: boolean,
): { found: number[]; sizes: number[] } {
  const n = scores.length;
  const order = range(0, n).sort((a, b) => Math.abs(scores[b]) - Math.abs(scores[a]));
  let [rest, count, scale] = [sumOf(scores.map((r) => r * r)), 0, 1];
  for (let k = 0; k < Math.max(1, mostOutliers * n) && k < 100 && freedom - k > 2; k++) {
    rest -= scores[order[k]] ** 2;
    const dof = freedom - k - 1;
    const [spread, tail] = [
      Math.sqrt(Math.max(0, rest) / dof),
      falseAlarm / (2 * n * (k + 1) ** 2),
    ];
    const byScatter =
      spread *
      createLaw({ distribution: 'student', dof, location: 0, scale: 1 }).upperQuantile(tail);
    // A stated sd serves as long as the other residuals bear it out.
    const borneOut = known && incompleteGamma(dof / 2, Math.max(0, rest) / 2, true) > falseAlarm;
    if (Math.abs(scores[order[k]]) > (borneOut ? -normalQuantile(tail) : byScatter))
      [count, scale] = [k + 1, borneOut ? 1 : spread];
  }
  const found = order.slice(0, count);
  return { found, sizes: found.map((i) => scores[i] / scale) };
}

/** The correlation of each value with the next, and how many standard errors that is above chance. */
function serialCorrelation(values: readonly number[]): { correlation: number; score: number } {
  const n = values.length;
  const mean = sumOf(values) / n;
  const centred = values.map((value) => value - mean);
  const correlation =
    sumOf(centred.slice(1).map((value, i) => value * centred[i])) /
    sumOf(centred.map((value) => value * value));
  return { correlation, score: ((correlation + 1 / n) * n * Math.sqrt(n - 1)) / (n - 2) };
}

/** The correlation of the ranks of two lists. */
function rankCorrelation(a: readonly number[], b: readonly number[]): number {
  const [x, y] = [a, b].map((list) => {
    const sorted = list.toSorted((p, q) => p - q);
    const first = new Map([...sorted.entries()].reverse().map(([rank, value]) => [value, rank]));
    const last = new Map([...sorted.entries()].map(([rank, value]) => [value, rank]));
    return list.map(
      (value) => ((first.get(value) as number) + (last.get(value) as number) - list.length + 1) / 2,
    );
  });
  return (
    sumOf(x.map((value, i) => value * y[i])) /
      Math.sqrt(sumOf(x.map((v) => v * v)) * sumOf(y.map((v) => v * v))) || 0
  );
}

/** The measurements of each output. A bare list of outputs is one curve. */
function seriesOf(
  { measurements: { observations }, sites: { layout } }: Problem,
  kept: readonly number[],
): { name: string; members: number[] }[] {
  const { outputs, named } = layout;
  if (!named && observations.length === outputs.length) return [{ name: '', members: [...kept] }];
  return outputs.map(({ name }, j) => ({
    name: outputs.length > 1 ? ` of ${name}` : '',
    members: kept.filter((i) => observations[i].output === j),
  }));
}

function patterns(
  problem: Problem,
  best: Evaluated,
  scores: Float64Array,
  kept: readonly number[],
): Finding[] {
  const {
    measurements: { observations },
    sites: { layout },
    misfit,
  } = problem;
  const series = seriesOf(problem, kept).filter(({ members }) => members.length >= leastForPattern);
  const places = observations.map((one) => conditionsOf(one, layout));
  return series.flatMap(({ name, members }): Finding[] => {
    const axes = Object.keys(places[members[0]]);
    const orders = (axes.length > 0 ? axes : ['']).flatMap((axis) => {
      const others = (i: number): string => JSON.stringify({ ...places[i], [axis]: 0 });
      const along = (a: number, b: number): number =>
        axis === '' || places[a][axis] === places[b][axis]
          ? 0
          : places[a][axis] < places[b][axis]
            ? -1
            : 1;
      // Across all other conditions, and within each of them.
      const ways = [
        along,
        ...(axes.length > 1
          ? [
              (a: number, b: number): number =>
                Number(others(a) > others(b)) - Number(others(a) < others(b)) || along(a, b),
            ]
          : []),
      ];
      return ways.map((way) => ({
        axis,
        ...serialCorrelation(members.toSorted(way).map((i) => scores[i])),
      }));
    });
    const { axis, correlation, score } = orders.reduce((a, b) => (b.score > a.score ? b : a));
    if (score > -normalQuantile(falseAlarm / (orders.length * series.length))) {
      const message = `The residuals${name} follow a pattern ${axis && axis !== 'index' ? `along ${axis}` : 'in their order'}: neighbours have a correlation of ${twoDigits(correlation)}. The model misses something, or the noise is correlated, so the posterior is likely too narrow. Mend the model, or set "correlationLength".`;
      return [{ kind: 'pattern', message, measurements: members }];
    }
    const trend = rankCorrelation(
      members.map((i) => Math.abs(best.values[misfit.sites[i]])),
      members.map((i) => Math.abs(scores[i])),
    );
    if (
      Math.abs(trend) * Math.sqrt(members.length - 1) <
      -normalQuantile(falseAlarm / (2 * series.length))
    )
      return [];
    const advice =
      trend > 0
        ? 'a formula such as "a + b*y" for sd, or lognormal noise'
        : 'an sd that grows less with the value';
    return [
      {
        kind: 'spread',
        measurements: members,
        message: `The residuals${name} ${trend > 0 ? 'grow' : 'shrink'} with the model's value, which the noise does not allow for. Try ${advice}.`,
      },
    ];
  });
}

/** @param freedom - The measurements, less the combinations of inputs that they fix. */
export function residualFindings(problem: Problem, best: Evaluated, freedom: number): Finding[] {
  const {
    misfit,
    measurements: { observations },
  } = problem;
  const scores = misfit.scores(best.x, best.values);
  const squares = sumOf(scores.map((r) => r * r));
  const findings: Finding[] = [];
  if (
    misfit.known &&
    !misfit.noise.unscaled &&
    freedom >= 2 &&
    incompleteGamma(freedom / 2, squares / 2, false) < tooGoodAlarm
  ) {
    const size = Math.sqrt(squares / freedom);
    findings.push({
      kind: 'too-good',
      message: `The fit is too good for its sd: the residuals are ${size < 1e-3 ? 'under 0.001' : `only ${twoDigits(size)}`} of what that noise would leave. If sd is too large, the posterior is too wide; "sd: unknown" infers it.`,
    });
  }
  const { found, sizes } = outliersAmong(scores, freedom, misfit.known);
  if (found.length > 0) {
    const each = found.map(
      (i, k) =>
        `${nameOf(problem, observations[i])}, ${twoDigits(Math.abs(sizes[k]))} deviations ${sizes[k] > 0 ? 'above' : 'below'} the model`,
    );
    const advice = misfit.noise.gaussian
      ? ', or set "noise: student" with "dof: 4", which gives outliers little weight'
      : '';
    const [opening, them] =
      found.length > 1
        ? [`${found.length} measurements are outliers`, 'them']
        : ['One measurement is an outlier', 'it'];
    findings.push({
      kind: 'outliers',
      measurements: found,
      message: `${opening}: ${each.length > 3 ? `${each.slice(0, 3).join('; ')}; and more` : each.join('; ')}. Check ${them}${advice}.`,
    });
  }
  const outliers = new Set(found);
  // Residuals at the level of rounding error have patterns that mean nothing.
  if (squares > 1e-4 * scores.length)
    findings.push(
      ...patterns(
        problem,
        best,
        scores,
        range(0, scores.length).filter((i) => !outliers.has(i)),
      ),
    );
  return findings;
}

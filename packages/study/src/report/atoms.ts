// Outputs that take few values, whose distribution a histogram would misshape.
import { fromNormals } from '@ranktrain/bases/joint';
import { createRandom } from '@ranktrain/core';
import { someOutputs } from '@ranktrain/cross/internal';
import { evaluateSurrogate, jointLawOf, type Surrogate } from '@ranktrain/cross/surrogate';
import { range, take } from '@ranktrain/linalg/ndarray';
import type { StudyOutput, StudyResult } from '../run.js';

export interface Atoms {
  /** In order. */
  readonly values: number[];
  readonly probabilities: number[];
  /** The samples that were counted, or Infinity if the probabilities are exact. */
  readonly count: number;
}

/** Enough for probabilities to about half a percent, in a fraction of a second. */
const mostPoints = 2 ** 15;

/** With more values than a plot has pixels, a histogram does as well. */
const mostAtoms = 300;

/** A larger error, in standard deviations, blurs the values into each other. */
const mostError = 1e-4;

/** Values within this many times the surrogate's error are one. */
const errorsPerAtom = 20;

/** In standard deviations: far above rounding error, and far below any step between values. */
const leastGap = 1e-8;

/** A sample with fewer repeats of each value is taken for rounded measurements. */
const leastRepeats = 8;

/** Every combination of discrete inputs with its probability, if those are few; or else a sample. */
function pointsOf(surrogate: Surrogate): { points: ArrayLike<number>; weights?: number[] } {
  const joint = jointLawOf(surrogate);
  const count = joint.laws.reduce((n, { atoms }) => n * (atoms?.values.length ?? Infinity), 1);
  if (joint.copula || count > mostPoints) {
    const random = createRandom(1, 'atoms');
    const normals = new Float64Array(mostPoints * joint.laws.length).map(() => random.normal());
    return { points: fromNormals(joint, normals) };
  }
  const weights = new Array<number>(count).fill(1);
  const lists = joint.laws.flatMap(({ atoms }) => atoms ?? []);
  const points = range(0, count).flatMap((p) => {
    let rest = p;
    return lists.map(({ values, probabilities }) => {
      const i = rest % values.length;
      rest = Math.floor(rest / values.length);
      weights[p] *= probabilities[i];
      return values[i];
    });
  });
  return { points, weights };
}

function clustered(y: Float64Array, gap: number, weights?: number[]): Atoms | undefined {
  const [values, probabilities]: number[][] = [[], []];
  const most = weights ? mostAtoms : Math.min(mostAtoms, y.length / leastRepeats);
  for (const p of range(0, y.length).sort((a, b) => y[a] - y[b])) {
    if (!(y[p] - values[values.length - 1] <= gap)) {
      if (values.push(y[p]) > most) return undefined;
      probabilities.push(0);
    }
    probabilities[values.length - 1] += weights?.[p] ?? 1 / y.length;
  }
  // The shortest number within the gap, so that 6.999999999 is 7.
  const tidy = (value: number): number =>
    range(1, 18)
      .map((digits) => (Math.abs(value) < gap ? 0 : Number(value.toPrecision(digits))))
      .find((short) => Math.abs(short - value) <= gap) ?? value;
  return { values: values.map(tidy), probabilities, count: weights ? Infinity : y.length };
}

/** Whether most of an output's range holds no probability. */
const hasGaps = ({ cdf: { probabilities: F } }: StudyOutput): boolean =>
  2 * F.filter((below, i) => below === F[i - 1]).length > F.length;

/** For each of the first `count` outputs, its values if they are few. */
export function atomsOf(result: StudyResult, count: number): (Atoms | undefined)[] {
  const { surrogate, rows } = result;
  const outputs = result.outputs.slice(0, count);
  const placeOf = ({ name }: StudyOutput): number => surrogate.outputs.indexOf(name);
  if (rows) return outputs.map((own) => clustered(take(rows.values, 1, [placeOf(own)]).data, 0));
  const discrete = surrogate.bases.every(({ law }) => law.atoms);
  const likely = outputs.filter(
    (own) => own.sd > 0 && own.error < mostError && (discrete || hasGaps(own)),
  );
  if (likely.length === 0) return [];
  const { points, weights } = pointsOf(surrogate);
  const data = evaluateSurrogate(someOutputs(surrogate, likely.map(placeOf)), points);
  const values = { shape: [data.length / likely.length, likely.length], data };
  return outputs.map((own) => {
    if (!likely.includes(own) || own.sd === Infinity) return undefined;
    const gap = own.sd * Math.max(leastGap, errorsPerAtom * own.error);
    return clustered(take(values, 1, [likely.indexOf(own)]).data, gap, weights);
  });
}

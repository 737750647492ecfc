// Moments of a surrogate under dependent inputs, which its cores alone do not give.
import { fromNormals, type JointLaw } from '@ranktrain/bases/joint';
import { normalQuantile, transformRows } from '@ranktrain/bases/internal';
import { createRandom } from '@ranktrain/core';
import { scrambledSobol } from '@ranktrain/core/internal';
import { jointLawOf, standardValues, type Surrogate } from '../surrogate.js';
import { type Block, blockSource, estimate, type Estimates } from './replicates.js';
import { valuesAtScores, workPerPoint } from './score-function.js';

/** For a mean and a deviation, in the output's scale. A second is about 4e9 of work. */
const goals = [
  { error: 1e-4, work: 6e8 },
  { error: 2e-3, work: 4e9 },
];

/** Adds the weight, and each output's first two powers. */
function addPowers(values: Float64Array, weights: Float64Array, sums: Float64Array): void {
  const m = values.length / weights.length;
  for (let p = 0; p < weights.length; p++) {
    sums[2 * m] += weights[p];
    for (let j = 0; j < m; j++) {
      const term = weights[p] * values[p * m + j];
      sums[j] += term;
      sums[m + j] += term * values[p * m + j];
    }
  }
}

/** The means, and then the deviations. */
function meansAndSds(sums: Float64Array): Float64Array {
  const m = (sums.length - 1) / 2;
  const raw = sums.subarray(0, -1).map((sum) => sum / sums[2 * m]);
  return raw.map((value, i) => (i < m ? value : Math.sqrt(Math.max(0, value - raw[i - m] ** 2))));
}

/** The means and then the deviations of the outputs, without their offsets and scales. */
export function sampledMoments(
  surrogate: Surrogate,
  seed: number,
): Generator<void, Estimates, boolean> {
  const [joint, m] = [jointLawOf(surrogate), surrogate.outputs.length];
  const add = ({ normals, weights }: Block, sums: Float64Array): void =>
    addPowers(valuesAtScores(surrogate, transformRows(joint, normals, 'toScores')), weights, sums);
  return estimate(
    {
      normals: joint.laws.length,
      size: 2 * m + 1,
      footprint: joint.laws.length + m,
      add,
      figures: meansAndSds,
    },
    { goals, cost: workPerPoint(surrogate) },
    createRandom(seed, 'moments'),
  );
}

/** These give a deviation to a few percent, which is all that the unit of an error needs. */
const roughPoints = 1024;

const samples = new WeakMap<
  object,
  { laws: JointLaw['laws']; points: Float64Array; weights: Float64Array }
>();

/** {@link sampledMoments} from one small sample, which all surrogates of a joint law share. */
export function roughMoments(surrogate: Surrogate): Float64Array {
  const joint = jointLawOf(surrogate);
  const { laws, copula = joint } = joint;
  let sample = samples.get(copula);
  if (!sample?.laws.every((law, k) => law === laws[k])) {
    const random = createRandom(1, 'rough moments');
    const { normals, weights } = blockSource(
      scrambledSobol(laws.length, random),
      laws.length,
      random,
    )(0, roughPoints);
    samples.set(copula, (sample = { laws, points: fromNormals(joint, normals), weights }));
  }
  const sums = new Float64Array(2 * surrogate.scales.length + 1);
  addPowers(standardValues(surrogate, sample.points).data, sample.weights, sums);
  return meansAndSds(sums);
}

/** Draws that give each point of a main effect to about 1% of the output's deviation. */
const effectPoints = 512;

/** The mean of output j where input k has each of these values, and the others follow their conditional law. */
export function conditionalMeans(
  surrogate: Surrogate,
  j: number,
  k: number,
  values: readonly number[],
): number[] {
  const { laws, copula } = jointLawOf(surrogate);
  const [d, m, law] = [laws.length, surrogate.outputs.length, laws[k]];
  const members = copula?.spec.members ?? [];
  const map = copula?.rosenblatt(
    [...members.keys()].sort((a, b) => Number(members[b] === k) - Number(members[a] === k)),
  );
  const random = createRandom(1, 'effects');
  const { normals, uniforms, weights } = blockSource(
    scrambledSobol(d + 1, random),
    d,
    random,
  )(0, effectPoints);
  const [u, z] = [new Float64Array(members.length), new Float64Array(members.length)];
  return values.map((x) => {
    const scores = normals.slice();
    const [below, mass] = [law.cdf(x), law.atoms ? law.density(x) : 0];
    uniforms.forEach((share, p) => {
      scores[p * d + k] = normalQuantile(Math.min(1 - Number.EPSILON, below - share * mass));
      members.forEach((member, i) => (u[i] = scores[p * d + member]));
      map?.toScores(u, z);
      members.forEach((member, i) => (scores[p * d + member] = z[i]));
    });
    const sums = new Float64Array(2 * m + 1);
    addPowers(valuesAtScores(surrogate, scores), weights, sums);
    return surrogate.offsets[j] + surrogate.scales[j] * meansAndSds(sums)[j];
  });
}

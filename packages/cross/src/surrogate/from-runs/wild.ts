// Rows that lie in clusters or on a grid cannot test a fit between them, where polynomials may swing
// freely. A Gaussian process cannot, and knows how sure it is there, so it is the yardstick.
import type { Random, RealArray } from '@ranktrain/core';
import { allocate, norm2 } from '@ranktrain/core/ndarray';
import type { Law } from '@ranktrain/bases';
import { addScaled } from '@ranktrain/linalg/ndarray';
import type { Stack } from '@ranktrain/regression/internal';

const yardstick = 'gaussian-process';
const probeCount = 512;

/** A member is wild if it departs from the yardstick by this many of that one's deviations, in the mean square. */
const mostDeviations = 3;

/** The yardstick is itself too sure in the far corners. So this share of the probes, where they differ most, is left out, */
const cornerShare = 0.1;
/** unless the departure over all of them exceeds this share of the outputs' deviation. */
const grossDeparture = 0.03;

/** Points on the way from one row to another, and points across the laws. */
function probesOf(
  { shape: [N, d], data }: RealArray,
  laws: readonly Law[],
  random: Random,
): RealArray {
  const probes = allocate([probeCount, d]);
  for (let p = 0; p < probeCount; p++) {
    const [a, b, share] = [random.integer(N), random.integer(N), random.uniform()];
    laws.forEach((law, k) => {
      const [from, to] = [data[a * d + k], data[b * d + k]];
      const between = law.atoms ? (share < 0.5 ? from : to) : from + share * (to - from);
      probes.data[p * d + k] = p % 2 === 0 ? between : law.quantile(random.uniform());
    });
  }
  return probes;
}

/** The names of the members that run wild between these rows. */
export function wildMembers(
  { members }: Stack,
  rows: RealArray,
  laws: readonly Law[],
  random: Random,
): string[] {
  const process = members.find(({ name }) => name === yardstick)?.predictor;
  if (!process) return [];
  const probes = probesOf(rows, laws, random);
  const expected = process.predict(probes);
  const doubt =
    process.variance(probes).reduce((a, b) => a + b) + expected.data.length * process.error ** 2;
  return members.flatMap(({ name, predictor }) => {
    const gaps = addScaled(predictor.predict(probes), -1, expected).data.map(Math.abs).sort();
    const slight = norm2(gaps) <= grossDeparture * Math.sqrt(gaps.length);
    const distance = norm2(slight ? gaps.subarray(0, (1 - cornerShare) * gaps.length) : gaps);
    return name === 'mean' || distance <= mostDeviations * Math.sqrt(doubt) ? [] : [name];
  });
}

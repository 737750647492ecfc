// Noise that is correlated between measurements. Whitening turns its residuals into independent ones.
import { RanktrainError, type RealArray } from '@ranktrain/core';
import { checkFinite, describe, invalid, within } from '@ranktrain/core/authoring';
import { cholesky } from '@ranktrain/linalg';
import { range, take } from '@ranktrain/linalg/ndarray';
import { compile } from '../../models/expression.js';
import type { Conditions } from '../data/conditions.js';
import type { Layout, Observation } from '../data/observation.js';

/** Whitens the standardised residuals in place, and adds what that does to their log-scales. */
export type Whitening = (
  residuals: Float64Array,
  logScales: Float64Array,
  inputs: Record<string, number>,
) => void;

/** The most measurements of one covariance, as each sample costs the square of this. */
const mostCorrelated = 2000;
/** A matrix may be printed to this few digits, and still count as symmetric. */
const symmetrySlack = 1e-6;

function groupsBy(count: number, keyOf: (i: number) => string | number): number[][] {
  const groups = new Map<string | number, number[]>();
  for (const i of range(0, count)) if (!groups.get(keyOf(i))?.push(i)) groups.set(keyOf(i), [i]);
  return [...groups.values()];
}

function checkMatrix(given: unknown): RealArray {
  if (
    !Array.isArray(given) ||
    given.length === 0 ||
    !given.every((row) => Array.isArray(row) && row.length === given.length)
  )
    throw invalid('covariance', 'a square matrix, or the path of one', given);
  const n = given.length;
  if (n > mostCorrelated)
    throw invalid('covariance', `at most ${mostCorrelated} rows`, n, 'too-large');
  const cell = (i: number, j: number): number =>
    checkFinite(`covariance[${i}][${j}]`, (given as unknown[][])[i][j]);
  const data = new Float64Array(n * n).map((_, at) => {
    const [i, j] = [Math.floor(at / n), at % n];
    if (i === j && !(cell(i, i) > 0))
      throw invalid(`covariance[${i}][${i}]`, 'a positive variance', cell(i, i));
    if (Math.abs(cell(i, j) - cell(j, i)) > symmetrySlack * Math.sqrt(cell(i, i) * cell(j, j)))
      throw invalid(`covariance[${i}][${j}]`, `${cell(j, i)}, as across the diagonal`, cell(i, j));
    return cell(i, j);
  });
  return { shape: [n, n], data };
}

/** From a covariance of all measurements in order, or of the outputs within each row. */
export function fromCovariance(
  given: unknown,
  observations: readonly Observation[],
  { outputs }: Layout,
): { sd: number[]; whiten: Whitening } {
  const matrix = checkMatrix(given);
  const [n] = matrix.shape;
  const measured = [...new Set(observations.map(({ output }) => output))].sort((a, b) => a - b);
  const rows = groupsBy(observations.length, (i) => observations[i].row);
  const distinct = rows.every(
    (row) => new Set(row.map((i) => observations[i].output)).size === row.length,
  );
  const byOutput = distinct && n === measured.length;
  if (!byOutput && n !== observations.length)
    throw invalid(
      'covariance',
      `a row for each of the ${observations.length} measurements${distinct && measured.length > 1 ? `, or for each of ${describe(measured.map((j) => outputs[j].name))}` : ''}`,
      n,
      'shape-mismatch',
    );
  const positions = observations.map(({ output }, i) => (byOutput ? measured.indexOf(output) : i));
  const sd = positions.map((j) => Math.sqrt(matrix.data[j * (n + 1)]));
  const blocks = (byOutput ? rows : [range(0, n)]).map((members) => {
    const own = members.map((i) => positions[i]);
    const { shape, data } = take(take(matrix, 0, own), 1, own);
    const m = members.length;
    try {
      const correlation = data.map(
        (c, at) => c / (sd[members[Math.floor(at / m)]] * sd[members[at % m]]),
      );
      return { members, L: cholesky({ shape, data: correlation }).data };
    } catch (cause) {
      const message = 'covariance: it is not positive definite, so no noise can have it';
      throw new RanktrainError('indefinite', message, { cause, place: 'covariance' });
    }
  });
  const whiten: Whitening = (residuals, logScales) => {
    for (const { members, L } of blocks)
      for (let i = 0, m = members.length; i < m; i++) {
        let rest = residuals[members[i]];
        for (let j = 0; j < i; j++) rest -= L[i * m + j] * residuals[members[j]];
        residuals[members[i]] = rest / L[i * (m + 1)];
        logScales[members[i]] += Math.log(L[i * (m + 1)]);
      }
  };
  return { sd, whiten };
}

/** The place of each measurement along its curve, or along a condition. */
function placesAlong(
  observations: readonly Observation[],
  conditions: Conditions,
  along?: string,
): { places: number[]; along?: string } {
  const numeric = conditions.names.filter((name) => !conditions.categories.has(name));
  if (along === undefined && observations.every(({ at }) => at !== undefined))
    return { places: observations.map(({ at }) => at as number) };
  if (along === undefined && numeric.length === 0 && observations.every(({ row }) => row === 0))
    return { places: observations.map(({ output }) => output), along: '' };
  const name = along ?? (numeric.length === 1 ? numeric[0] : undefined);
  if (name === undefined || !numeric.includes(name))
    throw invalid(
      'along',
      `the condition along which the noise is correlated${numeric.length > 0 ? `, one of ${describe(numeric)}` : ''}`,
      along,
    );
  return { places: observations.map(({ setting }) => setting[name] as number), along: name };
}

/**
 * From the correlation exp(−|Δt|/ℓ) along each curve. That noise is a Markov process, so each residual
 * needs only the one before it. The k-th replicates at all places make up a curve of their own.
 */
export function fromLength(
  given: number | string,
  observations: readonly Observation[],
  {
    conditions,
    along: chosen,
    inputs,
  }: { conditions: Conditions; along?: string; inputs: readonly string[] },
): Whitening {
  const lengthAt = within('correlationLength', () => compile(String(given), inputs));
  const { places, along } = placesAlong(observations, conditions, chosen);
  const copies = new Map<string, number>();
  const keys = observations.map(({ output, setting, at }, i) => {
    const others = Object.entries(setting).filter(([name]) => name !== along);
    // A bare list of outputs is one curve.
    const curve = JSON.stringify([along === '' ? 0 : output, others, along === undefined ? 0 : at]);
    const copy = (copies.get(curve + String(places[i])) ?? 0) + 1;
    copies.set(curve + String(places[i]), copy);
    return curve + String(copy);
  });
  const curves = groupsBy(observations.length, (i) => keys[i]).map((members) =>
    members.sort((a, b) => places[a] - places[b]),
  );
  return (residuals, logScales, x) => {
    const length = lengthAt(x);
    if (!(length > 0)) residuals[0] = NaN;
    for (const members of curves)
      for (let k = members.length - 1; k > 0; k--) {
        const [i, before] = [members[k], members[k - 1]];
        const distance = (places[i] - places[before]) / length;
        const fresh = Math.sqrt(-Math.expm1(-2 * distance));
        residuals[i] = (residuals[i] - Math.exp(-distance) * residuals[before]) / fresh;
        logScales[i] += Math.log(fresh);
      }
  };
}

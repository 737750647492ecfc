import { checkFinite, checkOptions, invalid, isRecord, within } from '@ranktrain/core/authoring';
import { incompleteGamma } from '@ranktrain/core/internal';
import { createLaw } from '../laws/create.js';
import { fromScore, type Law, type LawLike, toScore } from '../laws/law.js';
import { normalQuantile } from '../special.js';
import type { Copula } from './copula.js';
import { copulaFor, type Correlations } from './correlations.js';

/** The law of several inputs. */
export interface JointLaw {
  /** The law of each alone. */
  readonly laws: readonly Law[];
  /** Absent if they are independent. */
  readonly copula?: Copula;
}

/** Inputs as a study states them. */
export interface JointLawSpec {
  /** A law for each input, by name. A number is a fixed input. */
  readonly inputs: Readonly<Record<string, LawLike>>;
  /** Without them, the inputs are independent. */
  readonly correlations?: Correlations | Copula;
}

const isCopula = (given: unknown): given is Copula =>
  isRecord(given) && typeof given.rosenblatt === 'function';

/**
 * The joint law of inputs with these laws and correlations.
 *
 * @throws RanktrainError with the range that two laws allow, or with the nearest possible matrix.
 * @example
 * const unit = { distribution: 'uniform', min: 0, max: 1 };
 * const joint = createJointLaw({ inputs: { a: unit, b: unit }, correlations: { kind: 'spearman', pairs: [['a', 'b', 0.5]] } });
 * fromNormals(joint, [0, 0]); // [0.5, 0.5]
 */
export function createJointLaw(spec: JointLawSpec): JointLaw {
  checkOptions(spec, ['inputs', 'correlations'], 'field');
  const { inputs, correlations } = spec;
  if (!isRecord(inputs)) throw invalid('inputs', 'a law for each input, by name', inputs);
  const names = Object.keys(inputs);
  const laws = names.map((name) => within(`inputs.${name}`, () => createLaw(inputs[name])));
  if (correlations === undefined) return { laws };
  const copula = isCopula(correlations) ? correlations : copulaFor(names, laws, correlations);
  if (copula?.spec.members.some((k) => k >= laws.length))
    throw invalid('members', `positions below ${laws.length}`, copula.spec.members);
  return copula ? { laws, copula } : { laws };
}

/** Beyond this normal score a probability underflows. */
const largestScore = 37;

/** A finite normal score of x. That of a discrete value is the middle of its probability. */
export function scoreOf(law: Law, x: number): number {
  const z = law.atoms ? normalQuantile(law.cdf(x) - law.density(x) / 2) : toScore(law, x);
  return Math.max(-largestScore, Math.min(largestScore, z));
}

function rowsOf(given: ArrayLike<number>, d: number): Float64Array {
  const { length } = Object(given) as ArrayLike<number>;
  if (length % d !== 0)
    throw invalid('points.length', `a multiple of ${d}`, length, 'shape-mismatch');
  return Float64Array.from(given, (x) => checkFinite('points', x));
}

/** Transforms the members' entries of each row in place, in the inputs' own order. */
export function transformRows(
  { laws, copula }: JointLaw,
  rows: Float64Array,
  direction: 'toScores' | 'toNormals',
): Float64Array {
  if (!copula) return rows;
  const { members } = copula.spec;
  const map = copula.rosenblatt([...members.keys()]);
  const [from, to] = [new Float64Array(members.length), new Float64Array(members.length)];
  for (let at = 0; at < rows.length; at += laws.length) {
    for (let i = 0; i < members.length; i++) from[i] = rows[at + members[i]];
    map[direction](from, to);
    for (let i = 0; i < members.length; i++) rows[at + members[i]] = to[i];
  }
  return rows;
}

/** The inputs that belong to independent standard normals, by the inverse Rosenblatt transform. Both come row by row. */
export function fromNormals(joint: JointLaw, normals: ArrayLike<number>): Float64Array {
  const { laws } = joint;
  return transformRows(joint, rowsOf(normals, laws.length), 'toScores').map((z, at) =>
    fromScore(laws[at % laws.length], z),
  );
}

/** The inverse of {@link fromNormals}. A discrete value stands for the middle of its probability. */
export function toNormals(joint: JointLaw, points: ArrayLike<number>): Float64Array {
  const { laws } = joint;
  return transformRows(
    joint,
    rowsOf(points, laws.length).map((x, at) => scoreOf(laws[at % laws.length], x)),
    'toNormals',
  );
}

/** The very end of a bounded law has an infinite score, yet is an ordinary value to ask about. It counts as this. */
const boundedScore = 3;

/**
 * For each point, the probability of dependent inputs that are less typical: further from the origin
 * in independent normals. Only the copula's continuous members count, and without any it is 1.
 */
export function plausibility({ laws, copula }: JointLaw, points: ArrayLike<number>): Float64Array {
  const [d, rows] = [laws.length, rowsOf(points, laws.length)];
  const members = copula?.spec.members ?? [];
  const ofKind = (discrete: boolean): number[] =>
    [...members.keys()].filter((i) => (laws[members[i]].atoms !== undefined) === discrete);
  const counted = ofKind(false);
  const chances = new Float64Array(rows.length / d).fill(1);
  if (!copula || counted.length === 0) return chances;
  const map = copula.rosenblatt([...counted, ...ofKind(true)]);
  const [z, u] = [new Float64Array(members.length), new Float64Array(members.length)];
  return chances.map((_, p) => {
    for (const i of counted) {
      const law = laws[members[i]];
      const score = scoreOf(law, rows[p * d + members[i]]);
      const end = law.support[Number(score > 0)];
      const bounded = Number.isFinite(law.logarithmic ? Math.log(end) : end);
      z[i] = bounded ? Math.sign(score) * Math.min(boundedScore, Math.abs(score)) : score;
    }
    map.toNormals(z, u);
    return (
      incompleteGamma(
        counted.length / 2,
        counted.reduce((sum, i) => sum + u[i] ** 2, 0) / 2,
        true,
      ) || 0
    );
  });
}

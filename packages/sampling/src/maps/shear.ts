// A triangular step that straightens a curved ridge: a variable that the earlier ones nearly fix
// becomes its distance from a polynomial of them.
import { normalQuantile, tabulatedNormalCdf } from '@ranktrain/bases/internal';
import {
  checkFinite,
  checkInteger,
  checkList,
  checkPositive,
  invalid,
  isRecord,
} from '@ranktrain/core/authoring';
import { logNormal } from './scores.js';
import type { StepKind } from './step.js';

/** The regression of one variable on the standardised residuals of the earlier ones. */
export interface Trend {
  /** Whether it is of the probability Φ(z), which is linear in a uniform variable, and not of the score z. */
  readonly bounded: boolean;
  /** Term 0 is the constant. Term i + 1 is term `parents[i]` times the residual of variable `factors[i]`. */
  readonly parents: number[];
  readonly factors: number[];
  readonly coefficients: number[];
  /** The standard deviation of its own residual. */
  readonly spread: number;
  /** Whether the step moves it. If not, it only serves later trends. */
  readonly sheared: boolean;
}

/** From straightened coordinates to normal scores. */
export interface ShearStep {
  readonly kind: 'shear';
  readonly trends: Trend[];
  /** The scores of leading variables that a conditional map has fixed. */
  readonly fixed: number[];
}

/** Residuals enter the polynomials cut to this size, so that no trend overflows. */
const mostResidual = 8;
/** A trend stays within this many spreads of the unit interval, */
const mostOvershoot = 3;
/** or within this score. */
const mostScore = 12;

export const cut = (value: number, most = mostResidual): number =>
  Math.max(-most, Math.min(most, value));

const softplus = (t: number): number => (t > 36 ? t : Math.log1p(Math.exp(t)));
/** Its inverse. */
const softlog = (u: number): number => (u > 36 ? u : Math.log(Math.expm1(u)));
const logSigmoid = (t: number): number => -softplus(-t);

function centreOf(
  { bounded, parents, factors, coefficients, spread }: Trend,
  residuals: Float64Array,
  terms: number[],
): number {
  let sum = coefficients[0];
  for (let i = 0; i < parents.length; i++)
    sum += coefficients[i + 1] * (terms[i + 1] = terms[parents[i]] * residuals[factors[i]]);
  return bounded ? 0.5 + cut(sum - 0.5, 0.5 + mostOvershoot * spread) : cut(sum, mostScore);
}

/** The bend at each end of the unit interval is no wider than this, so that the two halves meet to rounding error. */
const widestBend = 1 / 60;

/** The line centre + spread · w, bent into the unit interval by u = s · softplus(t/s) from the nearer end. */
function bounded(
  centre: number,
  spread: number,
  given: number,
  inverse: boolean,
): [moved: number, logSlope: number] {
  const s = Math.min(spread, widestBend);
  if (inverse) {
    const t = softlog(Math.max(1e-300, tabulatedNormalCdf(-Math.abs(given))) / s);
    const w = (given < 0 ? s * t - centre : 1 - centre - s * t) / spread;
    return [w, Math.log(spread) + logSigmoid(t) - logNormal(given)];
  }
  const lower = centre + spread * given < 0.5;
  const t = Math.max(-600, (lower ? centre + spread * given : 1 - centre - spread * given) / s);
  const z = (lower ? 1 : -1) * normalQuantile(s * softplus(t));
  return [z, Math.log(spread) + logSigmoid(t) - logNormal(z)];
}

export const shearKind: StepKind<ShearStep> = {
  move({ trends, fixed }, inverse, points, logs) {
    const [m, d] = [fixed.length, trends.length - fixed.length];
    const [residuals, terms] = [new Float64Array(trends.length), [1]];
    for (let p = 0; p < logs.length; p++)
      for (let k = 0; k < trends.length; k++) {
        const [trend, at] = [trends[k], p * d + k - m];
        const centre = centreOf(trend, residuals, terms);
        let z = k < m ? fixed[k] : points[at];
        if (trend.sheared && k >= m) {
          const { spread } = trend;
          const [moved, logSlope] = trend.bounded
            ? bounded(centre, spread, z, inverse)
            : [inverse ? (z - centre) / spread : centre + spread * z, Math.log(spread)];
          points[at] = moved;
          logs[p] -= logSlope;
          if (!inverse) z = moved;
        }
        residuals[k] = cut(((trend.bounded ? tabulatedNormalCdf(z) : z) - centre) / trend.spread);
      }
  },
  leading: (step, count) => ({ ...step, trends: step.trends.slice(0, step.fixed.length + count) }),
  given: (step, _, outputs) => ({ ...step, fixed: [...step.fixed, ...outputs] }),
};

/** A shear of d free variables, as a file holds it. */
export function checkShear({ trends, fixed }: Record<string, unknown>, d: number): ShearStep {
  const listOf = <T>(
    place: string,
    list: unknown,
    check: (item: unknown, i: number) => T,
    length?: number,
  ): T[] => {
    checkList(place, list);
    if (length !== undefined && (list as unknown[]).length !== length)
      throw invalid(place, `${length} entries`, list);
    return (list as unknown[]).map(check);
  };
  const scores = listOf('fixed', fixed, (z) => checkFinite('fixed', z));
  const trendOf = (trend: unknown, k: number): Trend => {
    if (!isRecord(trend)) throw invalid('trends', 'objects', trend);
    const parents = listOf('parents', trend.parents, (parent, i) =>
      checkInteger('parents', parent, 0, i),
    );
    return {
      parents,
      factors: listOf(
        'factors',
        trend.factors,
        (j) => checkInteger('factors', j, 0, k - 1),
        parents.length,
      ),
      coefficients: listOf(
        'coefficients',
        trend.coefficients,
        (c) => checkFinite('coefficients', c),
        parents.length + 1,
      ),
      spread: checkPositive('spread', trend.spread),
      bounded: trend.bounded === true,
      sheared: trend.sheared === true,
    };
  };
  return {
    kind: 'shear',
    trends: listOf('trends', trends, trendOf, scores.length + d),
    fixed: scores,
  };
}

// Where one fit of a surrogate applies, and the coordinates in which it is made.
import { createLaw, type Law } from '@ranktrain/bases';
import { allocate } from '@ranktrain/core/ndarray';
import { hermitianEigen } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';

export interface Region {
  /** The law of each coordinate. */
  readonly laws: readonly Law[];
  coordinates(x: Float64Array): number[];
  /** How far out these coordinates lie: 1 at its boundary. */
  reach(coordinates: readonly number[]): number;
  /** The weight of a run there. */
  weight(coordinates: readonly number[]): number;
}

/** Runs are drawn this much wider than the posterior, so that its tails are interpolated. */
export const stretch = 1.4;
/** The boundary lies this far past the outermost draw. */
const margin = 1.25;
/** A direction is taken to be no thinner than this share of the widest, lest rounding decide it. */
const leastWidth = 1e-7;

export const wholePrior = (priors: readonly Law[]): Region => ({
  laws: priors,
  coordinates: (x) => Array.from(x.subarray(0, priors.length)),
  reach: () => 0,
  weight: () => 1,
});

/**
 * The ellipsoid around some draws, along its principal axes. It is in the inputs' own values, or their
 * logarithms, as models are simplest there. A discrete input keeps its values, those of the draws.
 */
export function regionAround(draws: readonly Float64Array[], priors: readonly Law[]): Region {
  const smooth = [...priors.keys()].filter((k) => !priors[k].atoms);
  const discrete = [...priors.keys()].flatMap((k) =>
    priors[k].atoms ? [{ k, values: [...new Set(draws.map((x) => x[k]))] }] : [],
  );
  const [n, d] = [draws.length, smooth.length];
  const plain = (x: Float64Array, k: number): number =>
    priors[k].logarithmic && priors[k].support[0] >= 0 ? Math.log(x[k] || Number.MIN_VALUE) : x[k];
  const means = smooth.map((k) => draws.reduce((sum, x) => sum + plain(x, k), 0) / n);
  const spreads = smooth.map(
    (k, j) => Math.sqrt(draws.reduce((sum, x) => sum + (plain(x, k) - means[j]) ** 2, 0) / n) || 1,
  );
  const standard = (x: Float64Array): number[] =>
    smooth.map((k, j) => (plain(x, k) - means[j]) / spreads[j]);
  const Z = allocate([n, d]);
  draws.forEach((x, p) => Z.data.set(standard(x), p * d));
  const { values, vectors } =
    d > 0 ? hermitianEigen(times(Z, Z, 'transpose')) : { values: new Float64Array(0), vectors: Z };
  const widths = values.map(
    (value) => stretch * Math.sqrt(Math.max(value, leastWidth ** 2 * n) / n),
  );
  const coordinates = (x: Float64Array): number[] => {
    const z = standard(x);
    const rotated = z.map(
      (_, j) => z.reduce((sum, value, i) => sum + value * vectors.data[i * d + j], 0) / widths[j],
    );
    return [...rotated, ...discrete.map(({ k }) => x[k])];
  };
  const radius = (u: readonly number[]): number => Math.hypot(...u.slice(0, d));
  const boundary =
    margin * draws.reduce((most, x) => Math.max(most, radius(coordinates(x))), Math.sqrt(d) + 1);
  const normal = createLaw({ distribution: 'normal', mean: 0, sd: 1 });
  return {
    laws: [
      ...smooth.map(() => normal),
      ...discrete.map((own) => createLaw({ distribution: 'discrete', values: own.values })),
    ],
    coordinates,
    reach: (u) =>
      discrete.every((own, j) => own.values.includes(u[d + j])) ? radius(u) / boundary : Infinity,
    // Earlier, wider runs crowd the outskirts, where accuracy matters least.
    weight: (u) => Math.exp(-(Math.max(0, radius(u) - Math.sqrt(d) - 0.5) ** 2) / 2),
  };
}

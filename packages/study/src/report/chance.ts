// The probability of exceeding any threshold, from what a report can hold. The page's script runs this.

/** What is known of one output's distribution. */
export interface Distribution {
  /** In order. */
  readonly values: readonly number[];
  /** The probability of not exceeding each. */
  readonly below: readonly number[];
  /** Whether the output takes no other values. */
  readonly steps: boolean;
  /** The 95% intervals of some quantiles, which hold the surrogate's error. None if `below` has no such error. */
  readonly quantiles: readonly (readonly [level: number, low: number, high: number])[];
  /** The samples behind `below`, unless the quantiles' intervals hold their error, or there is none. */
  readonly count?: number;
  /** The probability of a feature that the runs could have missed. */
  readonly unseen: number;
}

export interface Chance {
  readonly probability: number;
  /** At 95%. */
  readonly interval: readonly [number, number];
}

/** The probability beyond either end of `values`. */
const outerTail = 0.001;

const z95 = 1.96;

const clamp = (x: number, low = 0, high = 1): number => Math.min(high, Math.max(low, x));

/** The distribution function at t, and how far interpolation may be off there. */
function belowAt({ values, below, steps }: Distribution, t: number): [number, number] {
  const i = values.findLastIndex((value) => value <= t);
  if (steps) return [i < 0 ? 0 : below[i], 0];
  if (i < 0) return [0, outerTail];
  if (i === values.length - 1) return t > values[i] ? [1, outerTail] : [below[i], 0];
  const density = (k: number): number => (below[k + 1] - below[k]) / (values[k + 1] - values[k]);
  const [width, own] = [values[i + 1] - values[i], density(i)];
  // Where the density changes much from cell to cell, a cell's probability may lie anywhere in it.
  const changes = [i - 1, i + 1].map((k) => Math.abs(density(k) - own)).filter(Number.isFinite);
  return [below[i] + own * (t - values[i]), width * Math.min(own, Math.max(...changes))];
}

function quantileOf({ values, below }: Distribution, level: number): number {
  const i = below.findIndex((p) => p >= level);
  if (i <= 0) return values[i < 0 ? values.length - 1 : 0];
  return values[i] - ((values[i] - values[i - 1]) * (below[i] - level)) / (below[i] - below[i - 1]);
}

/** The distribution whose quantiles are all at the low ends of their intervals, or all at the high ones. */
function atEnds(distribution: Distribution, side: 'low' | 'high'): Distribution {
  const { values, below, quantiles } = distribution;
  const [end, keep] = side === 'low' ? ([1, Math.min] as const) : ([2, Math.max] as const);
  const shifts = quantiles.map((own) => keep(0, own[end] - quantileOf(distribution, own[0])));
  const moved = values.map((value, i) => {
    const k = quantiles.findIndex(([level]) => level > below[i]);
    if (k <= 0) return value + shifts[k < 0 ? shifts.length - 1 : 0];
    const share = (below[i] - quantiles[k - 1][0]) / (quantiles[k][0] - quantiles[k - 1][0]);
    return value + shifts[k - 1] + share * (shifts[k] - shifts[k - 1]);
  });
  // A quantile is no lower than the low end of one before it, and no higher than the high end of one after it.
  const ordered = moved.map((_, i) =>
    side === 'low' ? Math.max(...moved.slice(0, i + 1)) : Math.min(...moved.slice(i)),
  );
  return { ...distribution, values: ordered };
}

/** Bounds on the distribution function, by how far its quantiles may be off. */
function boundsOf(distribution: Distribution): (t: number) => [number, number] {
  const { quantiles } = distribution;
  if (quantiles.length === 0)
    return (t) => [belowAt(distribution, t)[0], belowAt(distribution, t)[0]];
  const [late, early] = [atEnds(distribution, 'high'), atEnds(distribution, 'low')];
  const [[first], [last]] = [quantiles[0], quantiles[quantiles.length - 1]];
  return (t) => {
    const [[low], [high]] = [belowAt(late, t), belowAt(early, t)];
    // Beyond the outer quantiles, the runs establish no more than those do.
    return [low < first ? 0 : Math.min(low, last), high > last ? 1 : Math.max(high, first)];
  };
}

/** Wilson's interval for a share of n samples. */
function sampled(share: number, n: number): [number, number] {
  const spread = z95 * Math.sqrt((share * (1 - share)) / n + (z95 / (2 * n)) ** 2);
  const [middle, scale] = [share + z95 ** 2 / (2 * n), 1 + z95 ** 2 / n];
  return [(middle - spread) / scale, (middle + spread) / scale];
}

/** The chance of exceeding a threshold, as a function of it. */
export function chancesOf(distribution: Distribution): (t: number) => Chance {
  const { count = Infinity, unseen } = distribution;
  const boundsAt = boundsOf(distribution);
  return (t) => {
    const [[level, slack], [low, high]] = [belowAt(distribution, t), boundsAt(t)];
    const probability = clamp(1 - level);
    const [least] = sampled(clamp(1 - Math.max(high, level) - slack), count);
    const [, most] = sampled(clamp(1 - Math.min(low, level) + slack), count);
    // What no run has met can hide wherever they have not looked.
    return {
      probability,
      interval: [
        clamp(least - (1 - probability < unseen ? unseen : 0)),
        clamp(most + (probability < unseen ? unseen : 0)),
      ],
    };
  };
}

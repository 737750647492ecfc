// Where a mixture gains components: at the points of ridges that it has left, and at its heaviest samples.
import { type Component, componentLogs, mixtureLogs } from '@ranktrain/bases/internal';
import type { Random } from '@ranktrain/core';
import { range } from '@ranktrain/linalg/ndarray';
import { resample, weigh } from '../correction/weights.js';
import type { ShearStep } from '../maps/shear.js';
import type { Anchor } from '../modes/ridge.js';
import { widened, withTotal } from './components.js';
import type { Pool } from './pool.js';
import { straightened } from './proposal.js';

/** An anchor is covered where the weight at its mean is below this multiple of the mean weight. */
const coveredWeight = 4;
/** One that stands for less of the mass is passed over. */
const leastAnchorShare = 1e-5;
/** In deviations, the step of the differences that carry an anchor through a shear. */
const differenceStep = 1e-3;
/** A new component is this much narrower than the nearest, and all of them together start with this weight. */
const bornWidth = 0.8;
const bornShare = 0.1;
/** A sample's chance of a new component grows as this power of its weight, up to this weight. */
const bornPower = 1.5;
const bornCap = 100;

/** In nats, an anchor with this much more volume than the heaviest lies in a heavy tail. */
const tailVolume = 1;
const mostTails = 8;

/** Some of the anchors at which the density is much wider than at its heaviest, from the least to the most. */
export function heavyTails(anchors: readonly Anchor[]): Component[] {
  const volumeOf = ({ log, logMass }: Anchor): number => logMass - log;
  const wide = anchors
    .filter((one) => isRegular(one.component) && volumeOf(one) > volumeOf(anchors[0]) + tailVolume)
    .sort((a, b) => volumeOf(a) - volumeOf(b));
  const count = Math.min(mostTails, wide.length);
  return range(0, count).map((i) => wide[Math.ceil(((i + 1) * wide.length) / count) - 1].component);
}

/** Differences through a shear can fail where it bends into the ends of an interval. */
const isRegular = ({ mean, factor }: Component): boolean =>
  mean.every((_, k) => factor[k * (mean.length + 1)] > 0);

/** An anchor in the coordinates of a shear. */
export function through(shear: ShearStep, anchor: Anchor): Anchor {
  const { mean, factor, weight } = anchor.component;
  const d = mean.length;
  const z = new Float64Array((d + 1) * d).map((_, at) => {
    const [j, k] = [Math.floor(at / d), at % d];
    return mean[k] + (j < d ? differenceStep * factor[k * d + j] : 0);
  });
  const { w, logs } = straightened(shear, z, d + 1);
  const moved = factor.map(
    (_, at) =>
      (w[(at % d) * d + Math.floor(at / d)] - w[d * d + Math.floor(at / d)]) / differenceStep,
  );
  return {
    ...anchor,
    log: anchor.log - logs[d],
    component: { weight, mean: w.slice(d * d), factor: moved },
  };
}

/** The mixture with each anchor that it leaves uncovered, for a density of this mass. */
export function anchored(
  core: readonly Component[],
  anchors: readonly Anchor[],
  logMass: number,
): Component[] {
  const all = [...core];
  for (const { component, log, logMass: own } of anchors) {
    const share = Math.min(1, Math.exp(own - logMass));
    const { mean } = component;
    const covered = log - logMass - mixtureLogs(all, mean)[0] < Math.log(coveredWeight);
    if (isRegular(component) && share >= leastAnchorShare && !covered)
      all.push({ ...component, weight: share });
  }
  return withTotal(all);
}

/** The mixture with narrower copies of its nearest components at `count` samples that it gives too little weight. */
export function grown(
  core: readonly Component[],
  { points, logs, weights }: ReturnType<Pool['thinned']>,
  { count, logMass, random }: { count: number; logMass: number; random: Random },
): Component[] {
  const d = core[0].mean.length;
  const covered = mixtureLogs(core, points).map((log, p) => Math.exp(log - logs[p] + logMass));
  const own = new Float64Array(logs.length);
  const born = range(0, count).map(() => {
    const wanting = weights.map(
      (w, p) => Math.log(w) - bornPower * Math.log(Math.max(covered[p], 1 / bornCap)),
    );
    const [p] = resample(weigh(wanting).weights, 1, random);
    const mean = points.slice(p * d, (p + 1) * d);
    const nearness = core.map((other) => componentLogs(other, mean, own.subarray(0, 1))[0]);
    const parent = core[Math.max(0, nearness.indexOf(Math.max(...nearness)))];
    const next = { ...widened(parent, bornWidth), mean, weight: bornShare / count };
    componentLogs(next, points, own).forEach(
      (log, i) => (covered[i] += Math.exp(log - logs[i] + logMass)),
    );
    return next;
  });
  return withTotal([...core, ...born]);
}

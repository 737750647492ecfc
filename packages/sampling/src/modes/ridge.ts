// Where the data fix only a combination of variables, the mass lies along a curved ridge that no
// Gaussian at the mode reaches. Profile traces (Bates and Watts, 1988) follow it to its ends.
import type { Component } from '@ranktrain/bases/internal';
import type { RealArray } from '@ranktrain/core';
import { norm2, view } from '@ranktrain/core/ndarray';
import { qr, svd } from '@ranktrain/linalg';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { concatenate, identity, range, scaleAxis, section, take } from '@ranktrain/linalg/ndarray';
import { lowerFactor } from '../mixture/components.js';
import { componentAt, descend, logMassOf, type Minimum } from './descent.js';
import { probesAt, stepped } from './local-model.js';
import type { Potential, Search } from './potential.js';
import { sideBySide } from './search.js';

/** A Gaussian that follows the density near a point of a ridge. */
export interface Anchor {
  readonly component: Component;
  /** The logarithm of the density at its mean. */
  readonly log: number;
  /** And of the mass that it stands for. */
  readonly logMass: number;
}

/** Each axis is tried at this many deviations, */
const reach = 1.5;
/** and shortened until the potential there rises by no more than this, where a Gaussian's rises by 1.1. */
const mostRise = 3;
/** By then an axis may be a million times shorter. */
const mostShortenings = 6;
/** A mode is taken for Gaussian if this many deviations along each axis */
const farReach = 4;
/** raise the potential by as much as in a Gaussian, to within this factor. */
const farSlack = 1.35;
/** The points of a trace only have to lie on the ridge. */
const limits = { iterations: 8, leastGain: 0.3 };
/** A trace ends where the marginal density has fallen by this many nats. */
const traceDepth = 8;
const mostTraceSteps = 24;
/** A step is this many deviations of the trimmed Gaussian, so that neighbours overlap, */
const overlap = 1.6;
/** and at least this many of the whole one, so that the trace gets to its end. */
const leastTraceStep = 0.2;
/** The variables that are traced. Narrower ones mostly follow them. */
const mostTraced = 10;

/** The potential at both ends of some axes, less that at the centre. */
function* risesAlong(centre: Minimum, axes: RealArray, distance: number): Search<number[]> {
  const ends = range(0, axes.shape[1]).flatMap((j) =>
    [-distance, distance].map((t) => stepped(centre.z, take(axes, 1, [j]), [t])),
  );
  return (yield* probesAt(ends)).map(({ row }) => row[0] - centre.row[0]);
}

/** The Gaussian at a minimum, cut back along those principal axes on which the density bends away from it. */
export function* anchorAt(potential: Potential, minimum: Minimum): Search<Anchor> {
  const { smooth, dimension } = potential;
  let { basis } = minimum;
  if (smooth.length > 0) {
    const { U, values: lengths } = svd(basis);
    let open = range(0, lengths.length);
    for (let round = 0; round < mostShortenings && open.length > 0; round++) {
      const rises = yield* risesAlong(minimum, take(scaleAxis(U, 1, lengths), 1, open), reach);
      open = open.filter((j, i) => {
        const [a, b] = rises.slice(2 * i);
        // The mean of both ends is free of the slope. An end where the density is zero says nothing.
        const rise = a + b < Infinity ? (a + b) / 2 : Math.min(a, b);
        if (rise <= mostRise) return false;
        // Off a bend, the potential rises as the fourth power.
        lengths[j] *= Math.min(0.8, Math.max(0.1, (mostRise / 2 / rise) ** 0.25));
        return true;
      });
    }
    const factor = lowerFactor(take(scaleAxis(U, 1, lengths), 0, smooth));
    basis = times(take(identity(dimension), 1, smooth), factor);
  }
  return {
    component: componentAt(potential, { ...minimum, basis }),
    log: -minimum.row[0],
    logMass: logMassOf(potential, { ...minimum, basis }),
  };
}

const deviationOf = ({ mean: { length: d }, factor }: Component, k: number): number =>
  norm2(factor.subarray(k * d, (k + 1) * d));

/** The minima over all other variables, as variable k moves from a mode in the direction `sign`. */
function* trace(
  potential: Potential,
  mode: Minimum,
  first: Anchor,
  k: number,
  sign: number,
): Search<Anchor[]> {
  const n = mode.basis.shape[1];
  const deviationsOf = ({ basis }: Minimum): Float64Array => squaresAlong(basis, 0).map(Math.sqrt);
  const atMode = deviationsOf(mode);
  const anchors: Anchor[] = [];
  let [at, anchor, highest] = [mode, first, -Infinity];
  while (anchors.length < mostTraceSteps) {
    const row = view(take(at.basis, 0, [k]), [n, 1]);
    const deviation = norm2(row.data);
    // Where the density widens, its far part counts the more in a variance.
    const growth = Math.max(1, ...deviationsOf(at).map((own, j) => own / atMode[j] || 1));
    const marginal = logMassOf(potential, at) - Math.log(deviation) + 2 * Math.log(growth);
    highest = Math.max(highest, marginal);
    if (!(marginal > highest - traceDepth)) break;
    const length = Math.max(
      leastTraceStep,
      (overlap * deviationOf(anchor.component, k)) / deviation,
    );
    const step = row.data.map((value) => (sign * length * value) / deviation);
    const [probe] = yield* probesAt([stepped(at.z, at.basis, step)]);
    if (!(probe.row[0] < Infinity)) break;
    const others = section(qr(concatenate([row, identity(n)], 1)).Q, 1, 1, n);
    const held = {
      ...at,
      ...probe,
      basis: n > 1 ? times(at.basis, others) : section(at.basis, 1, 0, 0),
    };
    const lowest = (yield* descend(potential, held, limits)) ?? held;
    at =
      (yield* descend(potential, { ...lowest, basis: at.basis }, { ...limits, iterations: 0 })) ??
      at;
    anchors.push((anchor = yield* anchorAt(potential, at)));
  }
  return anchors;
}

/** Gaussians along the ridges through a mode, unless it is nearly Gaussian itself. */
export function* alongRidges(
  potential: Potential,
  mode: Minimum,
  anchor: Anchor,
): Search<Anchor[]> {
  if (potential.smooth.length === 0) return [];
  const { U, values } = svd(mode.basis);
  const rises = yield* risesAlong(mode, scaleAxis(U, 1, values), farReach);
  if (rises.every((rise) => Math.abs(Math.log((2 * rise) / farReach ** 2)) < Math.log(farSlack)))
    return [];
  const whole = componentAt(potential, mode);
  const traced = potential.smooth
    .toSorted((a, b) => deviationOf(whole, b) - deviationOf(whole, a))
    .slice(0, mostTraced);
  const traces = traced.flatMap((k) =>
    [-1, 1].map((sign) => trace(potential, mode, anchor, k, sign)),
  );
  return (yield* sideBySide(traces)).flat();
}

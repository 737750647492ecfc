import type { Run } from '@ranktrain/core/authoring';
import { attempt, checkpoint, stopOf } from '@ranktrain/core/internal';
import { WarmStartedCross } from '@ranktrain/cross/internal';
import { norm, type RealTrain, round, subtract } from '@ranktrain/tt';
import type { Axis } from '../../box/axis.js';
import { chebyshevCoefficients, seriesAt } from '../../box/series.js';
import type { Dynamics } from '../system.js';
import { diffusionStep } from './diffusion.js';
import { Characteristics } from './characteristics.js';
import type { Scheme, Stepped } from './scheme.js';

/** What depends on the length of a step. */
interface StepOperators {
  readonly diffuse: (density: RealTrain) => RealTrain;
  readonly characteristics: Characteristics;
}

/** Step control tries this many lengths at a time. */
const cachedLengths = 4;

/**
 * Diffusion and the series are this many times as accurate as the step, so that they do not count.
 */
const minorMargin = 100;
/** The cross, which is the dearest part, gets most of the step's tolerance. */
const crossShare = 0.7;
/** The last rounding gets nearly all the rest. */
const roundingShare = 0.25;

/** Strang's splitting: half a step of diffusion, a step of convection by cross, and half again. */
function strangStepper(
  dynamics: Dynamics,
  axes: readonly Axis[],
  run: Run,
): (density: RealTrain, t: number, h: number) => Stepped {
  const { tolerance, maxRank, seed } = run;
  const cross = new WarmStartedCross<'float64'>({ maxRank: 2 * maxRank, seed });
  const cache = new Map<number, StepOperators>();
  function operatorsFor(h: number): StepOperators {
    const operators = cache.get(h) ?? {
      diffuse: diffusionStep(axes, dynamics.D, h / 2, Math.max(1e-14, tolerance / minorMargin)),
      characteristics: new Characteristics(dynamics, axes, h),
    };
    cache.delete(h);
    if (cache.size >= cachedLengths) cache.delete([...cache.keys()][0]);
    cache.set(h, operators);
    return operators;
  }

  return (density, t, h) => {
    const { diffuse, characteristics } = operatorsFor(h);
    const series = round(chebyshevCoefficients(diffuse(density)), {
      tolerance: tolerance / minorMargin,
    });
    const at = (indices: Int32Array): { shape: number[]; data: Float64Array } => {
      checkpoint(run);
      const { points, factors } = characteristics.to(indices, t);
      const values = seriesAt(series.train, points);
      for (let p = 0, next = 0; p < factors.length; p++)
        if (factors[p] !== 0) factors[p] *= values[next++];
      return { shape: [factors.length, 1], data: factors };
    };
    const carried = attempt(() => cross.approximate({ at }, density, crossShare * tolerance));
    if (!carried) return { train: density, status: stopOf(run), error: 0 };
    const { train, status, error } = round(diffuse(carried.train), {
      tolerance: roundingShare * tolerance,
      maxRank,
    });
    return {
      train,
      status: status === 'max-rank' ? status : carried.status,
      error: series.error + carried.error + error,
    };
  };
}

/** Step control may halve the longest step this often. */
const maxHalvings = 20;

/** Splitting, whose error is estimated by comparing a step with two of half its length. */
export function splittingScheme(dynamics: Dynamics, axes: Axis[], run: Run): Scheme {
  const strang = strangStepper(dynamics, axes, run);
  return {
    order: 3,
    maxHalvings,
    open: axes.map(() => [true, true]),
    whole: (train) => ({ axes, train }),
    step(density, t, h, estimated) {
      const coarse = strang(density, t, h);
      if (!estimated) return { parts: [coarse], estimate: 0, truncation: coarse.error };
      const half = strang(density, t, h / 2);
      const fine = strang(half.train, t + h / 2, h / 2);
      // Richardson's estimate, for a method of second order.
      const estimate = norm(subtract(fine.train, coarse.train)) / (3 * norm(fine.train));
      return { parts: [half, fine], estimate, truncation: half.error + fine.error };
    },
  };
}

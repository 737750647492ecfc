import type { Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/internal';
import { CrossFollower } from '@ranktrain/cross/internal';
import { type RealTrain, round } from '@ranktrain/tt';
import type { Axis } from '../../box/axis.js';
import { chebyshevCoefficients, seriesAt } from '../../box/series.js';
import type { Dynamics } from '../system.js';
import { diffusionStep } from './diffusion.js';
import { Paths } from './paths.js';

/** A density after a step, with the relative error of its cross and roundings. */
export interface Stepped {
  readonly train: RealTrain;
  readonly status: Status;
  readonly error: number;
}

/** What depends on the length of a step. */
interface Stride {
  readonly diffuse: (density: RealTrain) => RealTrain;
  readonly paths: Paths;
}

/** Step control tries this many lengths at a time. */
const stridesKept = 4;

/** Strang's splitting: half a step of diffusion, a step of convection by cross, and half again. */
export function strangStepper(
  dynamics: Dynamics,
  axes: readonly Axis[],
  { tolerance, maxRank, seed }: Run,
): (density: RealTrain, t: number, h: number) => Stepped {
  const follower = new CrossFollower<'float64'>({ maxRank: 2 * maxRank, seed });
  const strides = new Map<number, Stride>();
  function strideOf(h: number): Stride {
    const stride = strides.get(h) ?? {
      diffuse: diffusionStep(axes, dynamics.D, h / 2, Math.max(1e-14, tolerance / 100)),
      paths: new Paths(dynamics, axes, h),
    };
    strides.delete(h);
    if (strides.size >= stridesKept) strides.delete([...strides.keys()][0]);
    strides.set(h, stride);
    return stride;
  }

  return (density, t, h) => {
    const { diffuse, paths } = strideOf(h);
    const series = round(chebyshevCoefficients(diffuse(density)), { tolerance: tolerance / 100 });
    const at = (indices: Int32Array): { shape: number[]; data: Float64Array } => {
      const { points, factors } = paths.to(indices, t);
      const values = seriesAt(series.train, points);
      for (let p = 0, next = 0; p < factors.length; p++)
        if (factors[p] !== 0) factors[p] *= values[next++];
      return { shape: [factors.length, 1], data: factors };
    };
    const carried = follower.follow({ at }, density, 0.7 * tolerance);
    const { train, status, error } = round(diffuse(carried.train), {
      tolerance: tolerance / 4,
      maxRank,
    });
    return {
      train,
      status: status === 'max-rank' ? status : carried.status,
      error: series.error + carried.error + error,
    };
  };
}

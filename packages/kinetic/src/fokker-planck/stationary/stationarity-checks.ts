// A small residual does not make a stationary density. These are the other things that must hold.
import type { Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { type Axis, nodesOf, weightsOf } from '../../box/axis.js';
import type { BoxField } from '../../box/field.js';
import { marginal } from '../../box/integrals.js';
import { percent } from '../../stepping.js';
import type { Ends } from '../boundaries.js';
import type { DensityHealth } from '../diagnostics.js';
import type { InnerSolution } from './discretization.js';

/** With more than this share of its mass near a wall, a density is held up by the box and not by the drift. */
const maxWallMass = 5e-3;

/** A dip must be this many times below its lower peak to count as a valley. */
const leastDepth = 2;
/** A peak below this share of the highest may be only noise. */
const leastPeak = 1e-2;
/** So small a share left open is accepted at any tolerance. */
const undeterminedFloor = 0.03;
/** Beyond that, it may be this many times the tolerance. */
const undeterminedMargin = 10;
/** But never more than this, at which the density says nothing. */
const undeterminedCap = 0.5;

/**
 * A function g of one axis such that gW is likely to relax slowly: a step across the deepest valley
 * of the marginal, shaped as the chance of reaching the far peak first, or else the coordinate.
 * A circle is cut where the marginal is least, and the step returns across that cut.
 */
function slowMode(
  axis: Axis,
  marginalValues: Float64Array,
  periodic: boolean,
): { g: Float64Array; depth: number } {
  const peak = maxAbs(marginalValues);
  const sizes = marginalValues.map((value) => Math.abs(value) + 1e-14 * peak);
  const cut = periodic ? sizes.indexOf(Math.min(...sizes)) : 0;
  const turned = (list: Float64Array, by: number): Float64Array =>
    list.map((_, j) => list[(j + by) % list.length]);
  const p = turned(sizes, cut);
  const highestIn = (from: number, to: number): number =>
    p.indexOf(maxAbs(p.subarray(from, to)), from);
  let valley = { depth: leastDepth, left: 0, right: 0 };
  for (let j = 1; j < p.length - 1; j++) {
    const [left, right] = [highestIn(0, j), highestIn(j + 1, p.length)];
    const lowerPeak = Math.min(p[left], p[right]);
    if (lowerPeak > leastPeak * peak && lowerPeak / p[j] > valley.depth)
      valley = { depth: lowerPeak / p[j], left, right };
  }
  const [weights, nodes] = [weightsOf(axis), nodesOf(axis)].map((list) => turned(list, cut));
  const g = nodes.map((x) =>
    periodic ? Math.sin((2 * Math.PI * (x - nodes[0])) / (axis.max - axis.min)) : x,
  );
  const resistance = (j: number): number => weights[j] / p[j];
  const [across, around] = [true, false].map((inside) =>
    p.reduce(
      (sum, _, j) => sum + ((j > valley.left && j < valley.right) === inside ? resistance(j) : 0),
      0,
    ),
  );
  for (let j = 0, sum = 0; valley.right > 0 && j < g.length; j++) {
    const rise =
      j > valley.left && j < valley.right
        ? resistance(j)
        : periodic
          ? (-resistance(j) * across) / around
          : 0;
    [g[j], sum] = [sum + rise / 2, sum + rise];
  }
  const total = (f: (j: number) => number): number =>
    weights.reduce((sum, w, j) => sum + w * p[j] ** 2 * f(j), 0);
  const mean = total((j) => g[j]) / total(() => 1);
  return {
    g: turned(g, g.length - cut).map((value) => value - mean),
    depth: valley.right > 0 ? valley.depth : 0,
  };
}

/** For each axis, the relative change of the density along it that would hide in the residual. */
export function undeterminedShares(
  field: BoxField,
  { residualWith, error }: InnerSolution,
  ends: readonly Ends[],
): number[] {
  const own = residualWith(0, new Float64Array(field.axes[0].size).fill(1));
  return field.axes.map((axis, k) => {
    const { g, depth } = slowMode(
      axis,
      marginal(field, [k]).train.cores[0].data,
      ends[k][0] === 'periodic',
    );
    // In a valley that is deeper than the error, the step meets only noise and shows nothing.
    return Math.min(1, Math.max(own / residualWith(k, g) || 0, (error * depth) / 10));
  });
}

/** The status of a density whose solver ended with `status`, with a warning that says what to do. */
export function stationaryStatus(
  status: Status,
  { nearWalls, slack }: DensityHealth & { readonly slack: number[] },
  escape: Float64Array | undefined,
  run: Run,
): Status {
  if (escape) {
    const point = Array.from(escape, (x) => Number(x.toPrecision(3))).join(', ');
    run.warn(
      `The drift carries a path from (${point}) off to infinity, so there is no stationary density; this one is at best metastable.`,
    );
    return 'infeasible';
  }
  if (status === 'max-rank') run.warn('maxRank kept the residual above the tolerance.');
  if (maxAbs(nearWalls) > maxWallMass) {
    run.warn(
      'The density leans on the walls: the box is too small, or the system has no stationary density.',
    );
    return status === 'converged' || status === 'stalled' ? 'infeasible' : status;
  }
  if (status === 'stalled') run.warn('The residual stopped falling; add nodes, or widen the box.');
  const worst = maxAbs(slack);
  if (
    status !== 'converged' ||
    worst <=
      Math.min(undeterminedCap, Math.max(undeterminedFloor, undeterminedMargin * run.tolerance))
  )
    return status;
  run.warn(
    `The system mixes so slowly along axis ${slack.indexOf(worst)}, if at all, that the residual leaves ${percent(worst)} of the density open; tighten the tolerance and add nodes.`,
  );
  return 'singular';
}

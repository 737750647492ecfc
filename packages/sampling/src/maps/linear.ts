// The conditional distribution sampler of Dolgov, Anaya-Izquierdo, Fox and Scheichl.
import type { RealArray } from '@ranktrain/core';
import { timesPowerOfTwo } from '@ranktrain/core/internal';
import { maxAbs } from '@ranktrain/core/ndarray';
import { moveLinear, times } from '@ranktrain/linalg/internal';
import { identity, range, scaled } from '@ranktrain/linalg/ndarray';
import { absorbLeft, absorbRight, contractMode } from '@ranktrain/tt/internal';
import { marginalize } from './nodal.js';
import { memoized, type StepKind } from './step.js';

/** From the unit cube to the density that interpolates a train's entries linearly in each variable. */
export interface LinearStep {
  readonly kind: 'linear';
  readonly grids: Float64Array[];
  readonly cores: RealArray[];
  /** The mass of a uniform density that is added. */
  readonly floor: number;
}

/** The integral of each node's hat function. */
export function trapezoid(grid: Float64Array): Float64Array {
  return grid.map((x, i) => ((grid.at(i + 1) ?? x) - grid[Math.max(0, i - 1)]) / 2);
}

const prepared = /* @__PURE__ */ memoized(({ grids, cores, floor }: LinearStep) => {
  const summed = marginalize(cores, grids.map(trapezoid));
  return {
    cores: summed.cores.map((core, k) => ({ ...core, grid: grids[k] })),
    floor: Math.min(1e300, timesPowerOfTwo(floor, -Math.max(-2000, summed.exponent))),
  };
});

/** The step of the variables in `kept`, which rise. The others are integrated out. */
export function linearMarginal(step: LinearStep, kept: readonly number[]): LinearStep {
  const cores: RealArray[] = [];
  let passed = identity(1);
  step.cores.forEach((core, k) => {
    if (kept.includes(k)) {
      cores.push(absorbLeft(passed, core));
      passed = identity(core.shape[2]);
    } else passed = times(passed, contractMode(core, trapezoid(step.grids[k])));
  });
  const last = absorbRight(cores[cores.length - 1], passed);
  return { ...step, grids: kept.map((k) => step.grids[k]), cores: cores.with(-1, last) };
}

export const linearKind: StepKind<LinearStep> = {
  move(step, inverse, points, logs) {
    const { cores, floor } = prepared(step);
    moveLinear(cores, floor, inverse, points, logs);
  },
  leading: (step, count) => linearMarginal(step, range(0, count)),
  given(step, _, outputs) {
    let [row, floor] = [identity(1), step.floor];
    outputs.forEach((x, k) => {
      const grid = step.grids[k];
      const i = Math.min(
        grid.length - 2,
        Math.max(
          0,
          grid.findLastIndex((node) => node <= x),
        ),
      );
      const t = (x - grid[i]) / (grid[i + 1] - grid[i]);
      const hats = new Float64Array(grid.length);
      hats.set([1 - t, t], i);
      row = contractMode(absorbLeft(row, step.cores[k]), hats);
      floor /= grid[grid.length - 1] - grid[0];
      const size = Math.max(maxAbs(row.data), floor) || 1;
      [row, floor] = [scaled(row, 1 / size), floor / size];
    });
    const cores = step.cores.slice(outputs.length);
    return {
      kind: 'linear',
      grids: step.grids.slice(outputs.length),
      cores: cores.with(0, absorbLeft(row, cores[0])),
      floor,
    };
  },
};

/** The step for values on a grid, with `share` of uniform mass mixed in, and the logarithm of their mass. */
export function linearStep(
  values: readonly RealArray[],
  grids: Float64Array[],
  share: number,
): { step: LinearStep; logMass: number } {
  const { cores, total, exponent } = marginalize(values, grids.map(trapezoid));
  const floor = total === 0 ? 1 : share * Math.abs(total);
  return {
    step: { kind: 'linear', grids, cores: cores.map(({ core }) => core), floor },
    logMass: total > 0 ? Math.log(total) + exponent * Math.LN2 : -Infinity,
  };
}

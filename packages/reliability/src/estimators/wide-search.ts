// Subset simulation follows the limit state downhill, and so misses a mode whose margin stays large
// until it is near. Samples of a widened law meet such a mode by its sign alone.
import type { Random } from '@ranktrain/core';
import { normals, type Samples, selected, united } from '../samples.js';
import { type Margin, stacked, where } from '../space.js';
import { conditionalStep } from './subset.js';

/** Standard deviations of the widened laws. The widest meets a plane at β = 7 once in 25 samples. */
const widths = [1.5, 2, 3, 4];

/** Chains that start from each law. */
const chainsPerWidth = 30;

/** Steps that take a chain to the likely part of its mode, and further steps whose states are kept. */
const burnIn = 36;
const keptSteps = 4;

/** A chain's step grows by this factor when it moves and shrinks by its root when not, so a third are taken. */
const stepGrowth = 1.3;

/** Points of the event, from every mode that widened laws meet. Their shares of the modes mean nothing. */
export function searchWidely(
  margin: Margin,
  d: number,
  count: number,
  random: Random,
): Float64Array {
  const state = united(
    widths.map((width): Samples => {
      const points = normals(count * d, random).map((u) => width * u);
      const values = margin(points);
      return selected(
        { points, values, weights: values },
        where(values, (value) => value < 0).slice(0, chainsPerWidth),
      );
    }),
  );
  if (state.values.length === 0) return state.points;
  const steps = state.values.map(() => 0.5);
  const kept: Float64Array[] = [];
  for (let i = 0; i < burnIn + keptSteps; i++) {
    const moved = new Set(
      conditionalStep(
        margin,
        state,
        (value) => value < 0,
        (p) => steps[p],
        random,
      ),
    );
    steps.forEach(
      (step, p) => (steps[p] = Math.min(0.9, step * stepGrowth ** (moved.has(p) ? 1 : -0.5))),
    );
    if (i >= burnIn) kept.push(state.points.slice());
  }
  return stacked(kept);
}

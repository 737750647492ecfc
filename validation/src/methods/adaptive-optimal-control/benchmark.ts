import type { OptimalControlSolution } from '@ranktrain/optimize/adaptive-control';
import { absolute, atLeast, atMost, type Figure, holds, relative } from '../../figures.js';
import { lumpedNorm } from './measures.js';
import type { Noise } from './model.js';
import { limits } from './reference.js';

/** An adaptive result against the limit of refinement. */
export function benchmarkFigures(noise: Noise, result: OptimalControlSolution): Figure[] {
  const [{ cost, control, state, active, degrees }, limit] = [result, limits[noise]];
  const spread = Math.max(...degrees) - Math.min(...degrees);
  const ofDegrees = {
    zero: absolute('highest degree', Math.max(...degrees), 0, 0),
    equal: atMost('highest less lowest degree', spread, 1),
    increasing: holds(
      `the degrees ${degrees.join()} rise with σ`,
      spread > 0 && degrees.every((p, k) => k === 0 || p >= degrees[k - 1]),
    ),
  };
  return [
    absolute('cost', cost, limit.cost, 1e-3),
    relative('‖u‖', lumpedNorm(control), limit.norm, 0.01),
    relative('std', state.deviation, limit.deviation, 0.03),
    absolute('active area', active.measure, limit.area, 0.05),
    ofDegrees[noise],
  ];
}

/** From ‖u − u₀‖ on each of the six triangles: it is larger for increasing σ, and grows clockwise. */
export function sectorFigures(equal: number[], increasing: number[]): Figure[] {
  const halves = (gaps: number[]): number =>
    Math.hypot(...gaps.slice(3)) / Math.hypot(...gaps.slice(0, 3));
  return [
    atLeast(
      '‖u − u₀‖, increasing over equal σ',
      Math.hypot(...increasing) / Math.hypot(...equal),
      1,
    ),
    relative('equal σ: last three triangles over first', halves(equal), 1, 0.1),
    atLeast('increasing σ: the same', halves(increasing), 2),
  ];
}

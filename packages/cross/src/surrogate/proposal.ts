// Where to check a surrogate. Most of an L² error lies where the laws rarely go, so points are
// drawn from wider laws and carry importance weights.
import { type Basis, basisMatrix, type Law } from '@ranktrain/bases';
import { evenBreaks, fromScore, normalCdf, toScore } from '@ranktrain/bases/internal';
import type { Random } from '@ranktrain/core';
import { drawIndex } from '@ranktrain/core/internal';
import { scaleAxis } from '@ranktrain/linalg/internal';
import { assemble, squaredMarginals, transformMode } from '@ranktrain/tt/internal';
import type { Surrogate } from './surrogate.js';

/** An input's range cut into cells, within each of which its own law is followed. */
interface Cells {
  readonly masses: Float64Array;
  /** The point a given share of the way through a cell's mass. */
  readonly point: (cell: number, share: number) => number;
}

function cellsOf(law: Law, low: number, high: number): Cells {
  if (law.atoms) {
    const { values, probabilities } = law.atoms;
    return { masses: probabilities, point: (cell) => values[cell] };
  }
  const edges = evenBreaks(low, high, 40);
  // Each cell is measured from its nearer tail.
  const tails = Array.from(edges.subarray(1), (z, cell) => {
    const upper = edges[cell] > 0;
    return {
      upper,
      from: normalCdf(upper ? -z : edges[cell]),
      to: normalCdf(upper ? -edges[cell] : z),
    };
  });
  return {
    masses: Float64Array.from(tails, ({ from, to }) => to - from),
    point(cell, share) {
      const { upper, from, to } = tails[cell];
      return (upper ? law.upperQuantile : law.quantile)(from + share * (to - from));
    },
  };
}

/** The normal scores between which to check: `reach`, or a little past the basis where that goes further. */
function checkedRange({ law, nodes, spec }: Basis, reach: number): [number, number] {
  const clamp = spec.reach as [number, number] | undefined;
  const ends = clamp
    ? [clamp[0] - 0.4, clamp[1] + 0.4]
    : [toScore(law, nodes[0]) - 1.5, toScore(law, nodes[nodes.length - 1]) + 1.5];
  // The very end of a bounded law has probability zero, and models are often singular there.
  const inside = (z: number): number =>
    Math.abs(z) > 3 && law.support.includes(fromScore(law, z)) ? inside(z * 0.95) : z;
  return [
    inside(Math.max(-15, Math.min(-reach, ends[0]))),
    inside(Math.min(15, Math.max(reach, ends[1]))),
  ];
}

/** Points, row by row, with the ratio of the laws' density to the one that they were drawn from. */
export interface WeightedPoints {
  readonly points: Float64Array;
  readonly weights: Float64Array;
}

/**
 * Draws half of the points from the laws, and half from the marginals of the squared surrogate.
 * In both halves about two inputs of each point are instead spread evenly in their normal score.
 */
export function drawCheckPoints(
  surrogate: Surrogate,
  reach: number,
  count: number,
  random: Random,
): WeightedPoints {
  const { bases, coefficients } = surrogate;
  const d = bases.length;
  const cells = bases.map((basis) =>
    basis.law.atoms ? cellsOf(basis.law, 0, 0) : cellsOf(basis.law, ...checkedRange(basis, reach)),
  );
  const onCells = coefficients.cores.map((core, k) => {
    if (k === d) return core;
    const { masses, point } = cells[k];
    const values = basisMatrix(
      bases[k],
      masses.map((_, cell) => point(cell, 0.5)),
    );
    return transformMode(core, scaleAxis(values, 0, masses.map(Math.sqrt)));
  });
  const tilts = squaredMarginals(assemble(onCells));

  const widened = Math.min(0.5, 2 / d);
  const widen = (masses: Float64Array): Float64Array => {
    const total = masses.reduce((a, b) => a + b);
    return masses.map((mass) => ((1 - widened) * mass) / total + widened / masses.length);
  };
  const halves = [
    cells.map(({ masses }) => widen(masses)),
    cells.map(({ masses }, k) => widen(tilts[k].some((t) => t > 0) ? tilts[k] : masses)),
  ];

  const points = new Float64Array(count * d);
  const weights = new Float64Array(count).map((_, p) => {
    const ratios = [1, 1];
    cells.forEach(({ masses, point }, k) => {
      const cell = drawIndex(halves[p % 2][k], random);
      points[p * d + k] = point(cell, random.uniform());
      for (const half of [0, 1]) ratios[half] *= halves[half][k][cell] / masses[cell];
    });
    return 2 / (ratios[0] + ratios[1]);
  });
  return { points, weights };
}

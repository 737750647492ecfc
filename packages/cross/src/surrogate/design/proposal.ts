// Where to check a surrogate. Most of an L² error lies where the laws rarely go, so points are
// drawn from wider laws and carry importance weights.
import { type Basis, basisMatrix, type Law } from '@ranktrain/bases';
import {
  evenBreaks,
  fromScore,
  normalCdf,
  normalQuantile,
  toScore,
} from '@ranktrain/bases/internal';
import type { Random, RealArray } from '@ranktrain/core';
import { drawIndex } from '@ranktrain/core/internal';
import { peaksAlong } from '@ranktrain/linalg/internal';
import { range, scaleAxis, take } from '@ranktrain/linalg/ndarray';
import { assemble, squaredMarginals, transformMode } from '@ranktrain/tt/internal';
import { standardValues, type Surrogate } from '../surrogate.js';
import { drawWidened } from '../dependence/draws.js';

/** Cells of an input's range. At the usual reach, each is about a quarter of a normal score wide. */
const cellCount = 40;

/** Checks go this many normal scores past the end of a clamped basis, and past the last node of a plain one. */
const pastClamp = 0.4;
const pastNodes = 1.5;

/** Every check reaches the first normal score, and none the second, where weights underflow. */
const leastReach = 3;
const mostReach = 15;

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
  const edges = evenBreaks(low, high, cellCount);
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

/**
 * The normal scores between which to check: `reach`, or a little past the basis where that goes
 * further. Only its first `used` functions count, and n Gauss nodes reach to about 2√n − 1.5.
 */
function checkedRange({ law, nodes, spec }: Basis, used: number, reach: number): [number, number] {
  const clamp = spec.reach as [number, number] | undefined;
  const shrink = (Math.sqrt(used) - 0.75) / (Math.sqrt(nodes.length) - 0.75);
  const spread = (node: number): number => shrink * toScore(law, node);
  const ends = clamp
    ? [clamp[0] - pastClamp, clamp[1] + pastClamp]
    : [spread(nodes[0]) - pastNodes, spread(nodes[nodes.length - 1]) + pastNodes];
  // The very end of a bounded law has probability zero, and models are often singular there.
  const inside = (z: number): number =>
    Math.abs(z) > leastReach && law.support.includes(fromScore(law, z)) ? inside(z * 0.95) : z;
  return [
    inside(Math.max(-mostReach, Math.min(-reach, ends[0]))),
    inside(Math.min(mostReach, Math.max(reach, ends[1]))),
  ];
}

/** Points drawn for a weighted mean under the laws. */
export interface Draw {
  /** One row for each point. */
  readonly points: RealArray;
  /** Importance weights: small for points that the laws make unlikely. */
  readonly weights: Float64Array;
  /** How many points were drawn, counting those too unlikely to be worth a run. */
  readonly drawn: number;
}

/** The normal score beyond which a tail is too light to matter at this accuracy, unless the model grows there. */
export const reachFor = (accuracy: number): number =>
  Math.max(leastReach, -normalQuantile(Math.min(0.5, 4 * Math.max(accuracy, 1e-15) ** 2)));

/**
 * Draws half of the points from the laws, and half from the marginals of the squared surrogate.
 * In both halves about two inputs of each point are instead spread evenly in their normal score.
 */
export function drawCheckPoints(
  surrogate: Surrogate,
  accuracy: number,
  count: number,
  random: Random,
): Draw {
  const reach = reachFor(accuracy);
  const { bases, coefficients } = surrogate;
  const d = bases.length;
  const shares = squaredMarginals(coefficients);
  const ranges = bases.map((basis, k): [number, number] => {
    if (basis.law.atoms) return [-mostReach, mostReach];
    const total = shares[k].reduce((a, b) => a + b);
    const used = 2 + shares[k].findLastIndex((share) => share > total * (accuracy / 10) ** 2);
    return checkedRange(basis, Math.min(basis.size, used), reach);
  });
  if (surrogate.copula) {
    const joint = { laws: bases.map(({ law }) => law), copula: surrogate.copula };
    return worthRunning(
      surrogate,
      accuracy,
      drawWidened(joint, reach + pastNodes, ranges, count, random),
    );
  }
  const cells = bases.map(({ law }, k) => cellsOf(law, ...ranges[k]));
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

  return worthRunning(surrogate, accuracy, { points, weights });
}

/** Where even an error as large as the output would not count, the model is not run. */
function worthRunning(
  surrogate: Surrogate,
  accuracy: number,
  { points, weights }: { points: Float64Array; weights: Float64Array },
): Draw {
  const [count, d] = [weights.length, surrogate.bases.length];
  const sizes = peaksAlong(standardValues(surrogate, points), 0);
  const floor = Math.min(accuracy, 0.01) ** 2;
  const kept = range(0, count).filter((p) => p === 0 || weights[p] * (1 + sizes[p] ** 2) >= floor);
  return {
    points: take({ shape: [count, d], data: points }, 0, kept),
    weights: Float64Array.from(kept, (p) => weights[p]),
    drawn: count,
  };
}

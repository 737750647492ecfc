// The discrete equations. The unknowns are the values after the start and inside the box; the rest are data.
import type { RealArray } from '@ranktrain/core';
import { identity, range, scaled, section } from '@ranktrain/linalg/ndarray';
import {
  add,
  addOperators,
  apply,
  compose,
  diagonalOperator,
  kroneckerOperator,
  operatorFromTerms,
  type RealOperator,
  type RealTrain,
  round,
  roundOperator,
  subtract,
} from '@ranktrain/tt';
import { assemble, assembleOperator, denseCore } from '@ranktrain/tt/internal';
import { type Axis, derivativesOf, nodesOf, padded, stencilMatrix } from '../box/axis.js';
import { resample } from '../box/tabulate.js';
import type { Sampler, SpaceTimeProblem } from './problem.js';

/** Roundings that are meant to discard only noise. */
export const lossless = { tolerance: 1e-14 };

/** The time derivative on all nodes: spectral, or backward Euler on even steps. */
export function timeDerivative(axis: Axis): RealArray {
  const rate = (axis.size - 1) / (axis.max - axis.min);
  return axis.spacing === 'chebyshev'
    ? derivativesOf(axis)[0]
    : stencilMatrix(axis.size, [-rate, rate, 0]);
}

/** The part of `a` along `axis` that belongs to the unknowns of mode k. Mode 0 is time, whose end is unknown. */
export function unknownPart(a: RealArray, axis: number, k: number): RealArray {
  return section(a, axis, 1, a.shape[axis] - Math.min(k, 1));
}

/** The unknowns among zeros at all other nodes. */
export function embedded({ cores }: RealTrain): RealTrain {
  return assemble(cores.map((core, k) => padded(core, 1, [1, Math.min(k, 1)])));
}

/** The system Au = rhs, with what else is needed of the problem. */
export interface System {
  readonly A: RealOperator;
  readonly rhs: RealTrain;
  /** Initial and boundary values on all nodes, with zeros at the unknowns. */
  readonly data: RealTrain;
  /** κ and c at the unknowns. */
  readonly diffusivity: RealTrain;
  readonly reaction: RealTrain;
}

/** The sum of the faces, each crossed alone, as one cross could miss whole faces. An edge belongs to its first face. */
function dataOf(
  { initial, boundary }: Required<SpaceTimeProblem>,
  axes: Axis[],
  sample: Sampler,
): RealTrain {
  const nodes = axes.map(nodesOf);
  function face(name: string, g: typeof boundary, k: number, at: number): RealTrain {
    const starts = axes.map((_, m) => (m === k ? at : Number(m < k)));
    const ends = axes.map(({ size }, m) => (m === k ? at + 1 : m > 0 && m < k ? size - 1 : size));
    const { cores } = sample(
      name,
      g,
      nodes.map((list, m) => list.subarray(starts[m], ends[m])),
    );
    return assemble(cores.map((core, m) => padded(core, 1, [starts[m], axes[m].size - ends[m]])));
  }
  const atStart = padded({ shape: [1, 1, 1], data: Float64Array.of(1) }, 1, [0, axes[0].size - 1]);
  const start =
    typeof initial === 'object'
      ? assemble([atStart, ...resample('initial', initial, axes.slice(1)).cores])
      : face('initial', typeof initial === 'number' ? initial : (x) => initial(x), 0, 0);
  const walls = range(1, boundary === 0 ? 1 : axes.length).flatMap((k) =>
    [0, axes[k].size - 1].map((at) => face('boundary', boundary, k, at)),
  );
  return round(
    walls.reduce((sum, wall) => add(sum, wall), start),
    lossless,
  ).train;
}

/** The equations of a problem on `axes`, of which the first is time. */
export function systemOf(
  problem: Required<SpaceTimeProblem>,
  axes: Axis[],
  sample: Sampler,
): System {
  const shape = axes.map(({ size }) => size);
  const unknown = axes.map((axis, k) => nodesOf(axis).subarray(1, axis.size - Math.min(k, 1)));
  const derivatives = axes.map(derivativesOf);
  const restriction = kroneckerOperator(shape.map((n, k) => unknownPart(identity(n), 0, k)));
  /** A sum of matrices on one mode each, from all nodes to the unknowns. */
  const along = (...parts: [number, RealArray][]): RealOperator =>
    compose(
      restriction,
      operatorFromTerms(
        shape,
        parts.map(([k, matrix]) => ({ factors: { [k]: matrix } })),
      ),
    );
  const times = (coefficient: RealTrain, operator: RealOperator): RealOperator =>
    compose(diagonalOperator(coefficient), operator);

  const diffusivity = sample('diffusivity', problem.diffusivity, unknown);
  const reaction = sample('reaction', problem.reaction, unknown);
  const terms = [
    along([0, timeDerivative(axes[0])]),
    times(
      diffusivity,
      along(
        ...range(1, axes.length).map((k): [number, RealArray] => [
          k,
          scaled(derivatives[k][1], -1),
        ]),
      ),
    ),
    ...problem.velocity.flatMap((b, k) =>
      b === 0
        ? []
        : [times(sample(`velocity[${k}]`, b, unknown), along([k + 1, derivatives[k + 1][0]]))],
    ),
    times(reaction, restriction),
  ];
  const whole = roundOperator(addOperators(...terms), lossless).operator;
  const A = roundOperator(
    assembleOperator(whole.cores.map((core, k) => unknownPart(denseCore(core), 2, k))),
    lossless,
  ).operator;
  const data = dataOf(problem, axes, sample);
  const rhs = round(
    subtract(sample('source', problem.source, unknown), apply(whole, data)),
    lossless,
  ).train;
  return { A, rhs, data, diffusivity, reaction };
}

// The discrete equations. The unknowns are the values after the start, off the sides that hold values; the rest are data.
import type { RealArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { range, scaled, section } from '@ranktrain/linalg/ndarray';
import {
  add,
  apply,
  hadamard,
  mean,
  norm,
  ones,
  type RealOperator,
  type RealTrain,
  round,
  scale,
  subtract,
} from '@ranktrain/tt';
import { assemble } from '@ranktrain/tt/internal';
import {
  type Axis,
  derivativesOf,
  nodesOf,
  padded,
  stencilMatrix,
  weightsOf,
} from '../box/axis.js';
import { resample } from '../box/tabulate.js';
import type { Coefficient } from './coefficient.js';
import type { CheckedProblem, Sampler } from './problem.js';
import { derivativesWith } from './sides.js';
import { lossless, sumOfTerms, type Term } from './terms.js';

/** The time derivative on all nodes: spectral, or backward Euler on even steps. */
export function timeDerivative(axis: Axis): RealArray {
  const rate = (axis.size - 1) / (axis.max - axis.min);
  return axis.spacing === 'chebyshev'
    ? derivativesOf(axis)[0]
    : stencilMatrix(axis.size, [-rate, rate, 0]);
}

/** How many nodes of a mode are data, at its start and at its end. */
type Margins = [number, number];

/** The part of `a` along `axis` that belongs to the unknowns. */
function unknownPart(a: RealArray, axis: number, [before, after]: Margins): RealArray {
  return section(a, axis, before, a.shape[axis] - after);
}

/** The unknowns among zeros at all other nodes. */
export function embedded({ cores }: RealTrain, margins: readonly Margins[]): RealTrain {
  return assemble(cores.map((core, k) => padded(core, 1, margins[k])));
}

/** The system Au = rhs, with what else is needed of the problem. */
export interface System {
  readonly A: RealOperator;
  readonly rhs: RealTrain;
  /** Initial and boundary values on all nodes, with zeros at the unknowns. */
  readonly data: RealTrain;
  /** For each mode, of which the first is time. */
  readonly margins: Margins[];
  /** The terms of A. */
  readonly terms: Term[];
  /** Those of first order, in time and in space. */
  readonly transport: Term[];
  /** c at the unknowns. */
  readonly reaction: RealTrain;
  /** For each axis, −κ∂² on its unknowns, with the means of κ and of the sides' transfer. */
  readonly stiffness: RealArray[];
}

/** A coefficient on the face at node `at` of mode k, among zeros. Each other mode leaves out its `margins`. */
function onFace(
  sample: (nodes: Float64Array[]) => RealTrain,
  nodes: Float64Array[],
  [k, at]: number[],
  margins: Margins[],
): RealTrain {
  const around = margins.with(k, [at, nodes[k].length - 1 - at]);
  return embedded(
    sample(nodes.map((list, m) => list.subarray(around[m][0], list.length - around[m][1]))),
    around,
  );
}

/** The sum of the faces, each crossed alone, as one cross could miss whole faces. An edge belongs to its first face. */
function dataOf(
  { initial, boundary }: CheckedProblem,
  axes: Axis[],
  margins: Margins[],
  sample: Sampler,
): RealTrain {
  const nodes = axes.map(nodesOf);
  const face = (name: string, g: Coefficient, k: number, at: number): RealTrain =>
    onFace(
      (lists) => sample(name, g, lists),
      nodes,
      [k, at],
      margins.map((own, m) => (m < k ? own : [0, 0])),
    );
  const atStart = padded({ shape: [1, 1, 1], data: Float64Array.of(1) }, 1, [0, axes[0].size - 1]);
  const start =
    typeof initial === 'object'
      ? assemble([atStart, ...resample('initial', initial, axes.slice(1)).cores])
      : face('initial', typeof initial === 'number' ? initial : (x) => initial(x), 0, 0);
  const walls = range(1, boundary === 0 ? 1 : axes.length).flatMap((k) =>
    [0, axes[k].size - 1].flatMap((at, end) =>
      margins[k][end] ? face('boundary', boundary, k, at) : [],
    ),
  );
  return round(
    walls.reduce((sum, wall) => add(sum, wall), start),
    lossless,
  ).train;
}

/** The penalty of one side on the unknowns: it adds `transfer` to the reaction, and `load` to the source. */
interface Penalty {
  readonly mode: number;
  readonly node: number;
  readonly transfer: RealTrain;
  readonly load: RealTrain;
}

function penaltiesOf(
  { sides }: CheckedProblem,
  axes: Axis[],
  unknown: Float64Array[],
  sample: Sampler,
): Penalty[] {
  return sides.flatMap((ends, k) =>
    ends.flatMap((side, end) => {
      if (side === 'value') return [];
      const [mode, node] = [k + 1, end * (unknown[k + 1].length - 1)];
      const [inflow, transfer, ambient] = (['inflow', 'transfer', 'ambient'] as const).map((name) =>
        onFace(
          (lists) => sample(`sides[${k}][${end}].${name}`, side[name] ?? 0, lists),
          unknown,
          [mode, node],
          axes.map(() => [0, 0]),
        ),
      );
      const factor = 1 / weightsOf(axes[mode])[0];
      const load = round(add(inflow, hadamard(transfer, ambient)), lossless).train;
      return { mode, node, transfer: scale(transfer, factor), load: scale(load, factor) };
    }),
  );
}

/** The equations of a problem on `axes`, of which the first is time. */
export function systemOf(problem: CheckedProblem, axes: Axis[], sample: Sampler, run: Run): System {
  const shape = axes.map(({ size }) => size);
  const margins = [
    [1, 0],
    ...problem.sides.map((ends) => ends.map((side) => Number(side === 'value'))),
  ] as Margins[];
  const unknown = axes.map((axis, k) =>
    nodesOf(axis).subarray(margins[k][0], axis.size - margins[k][1]),
  );
  const derivatives = axes.map((axis, k) =>
    derivativesWith(axis, k > 0 ? problem.sides[k - 1] : []),
  );
  const onUnknowns = (term: Term): Term => ({
    ...term,
    derivatives: term.derivatives.map(([k, M]) => [
      k,
      unknownPart(unknownPart(M, 0, margins[k]), 1, margins[k]),
    ]),
  });

  const diffusivity = sample('diffusivity', problem.diffusivity, unknown);
  const reaction = sample('reaction', problem.reaction, unknown);
  const penalties = penaltiesOf(problem, axes, unknown, sample);
  const transport: Term[] = [
    { coefficient: ones(reaction.shape), derivatives: [[0, timeDerivative(axes[0])]] },
    ...problem.velocity.flatMap((b, k): Term[] =>
      b === 0
        ? []
        : [
            {
              coefficient: sample(`velocity[${k}]`, b, unknown),
              derivatives: [[k + 1, derivatives[k + 1][0]]],
            },
          ],
    ),
  ];
  const diffusion: Term = {
    coefficient: diffusivity,
    derivatives: range(1, axes.length).map((k) => [k, scaled(derivatives[k][1], -1)]),
  };
  const terms: Term[] = [
    transport[0],
    diffusion,
    ...transport.slice(1),
    { coefficient: reaction, derivatives: [] },
    ...penalties.map(({ transfer }) => ({ coefficient: transfer, derivatives: [] })),
  ];
  const operatorOn = sumOfTerms(
    terms,
    shape,
    margins.map(([before]) => before),
  );
  run.pulse();
  const A = operatorOn((k) => [margins[k][0], shape[k] - margins[k][1]]);
  run.pulse();
  const data = dataOf(problem, axes, margins, sample);
  const source = penalties.reduce(
    (sum, { load }) => add(sum, load),
    sample('source', problem.source, unknown),
  );
  const lifted =
    norm(data) > 0
      ? subtract(
          source,
          apply(
            operatorOn((k) => [0, shape[k]]),
            data,
          ),
        )
      : source;
  const rhs = round(lifted, lossless).train;
  const stiffness = onUnknowns(diffusion).derivatives.map(([k, M]) => {
    const K = scaled(M, mean(diffusivity));
    const [n] = K.shape;
    for (const { mode, node, transfer } of penalties)
      if (mode === k) K.data[node * (n + 1)] += Math.max(0, n * mean(transfer));
    return K;
  });
  return {
    A,
    rhs,
    data,
    margins,
    terms: terms.map(onUnknowns),
    transport: transport.map(onUnknowns),
    reaction,
    stiffness,
  };
}

// Maps of one train, which a rank-adaptive cross builds.
import { type BasisSpec, basisMatrix, createBasis } from '@ranktrain/bases';
import { evenBreaks, interpolationMatrix } from '@ranktrain/bases/internal';
import { execute, statusOf } from '@ranktrain/blackbox';
import { type Controls, type Outcome, type RealArray } from '@ranktrain/core';
import { allControls, checkChoice, checkOptions, invalid, Run } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { type RealTrain, zeros } from '@ranktrain/tt';
import { assemble, checkPoints, transformMode } from '@ranktrain/tt/internal';
import { logRatios } from '../correction/weights.js';
import { axisOf, exactly } from '../maps/axis.js';
import { linearStep, trapezoid } from '../maps/linear.js';
import { move, type Step, type TransportMap } from '../maps/map.js';
import { productStep, squaredStep } from '../maps/squared.js';
import { CalledDensity, logOf, type Target } from '../target.js';
import { type BasisOptions, firstAxes, firstBases, firstOuter, standardNormal } from './bases.js';
import { densityCross } from './cross.js';
import {
  coefficientsOf,
  type LogGrid,
  logGrid,
  nearestIndex,
  type Pullback,
  rootGrid,
  shares,
} from './grid.js';

/** A map, with what building it found and cost. */
export interface TransportResult extends Outcome {
  /** The best map so far, whatever the status. */
  readonly map: TransportMap;
  /** The approximation's own estimate of the logarithm of the target's integral. Weighted samples give a better one. */
  readonly logEvidence: number;
  /** Calls of the log-density. */
  readonly evaluations: number;
}

/** Options of the maps of one train. `tolerance`, 0.01 by default, is the train's relative error on its grid. */
export interface TransportOptions extends Controls, BasisOptions {
  /** Where the columns that raise the ranks come from: random points, or those of largest error. @defaultValue 'error' */
  readonly enrichment?: 'random' | 'error';
  /** Points to start from, as the rows of an m × d array: known modes, or draws from a law like the target. */
  readonly hints?: ArrayLike<number>;
  /** The mass of the base measure that is mixed in, which bounds the weights. @defaultValue tolerance² */
  readonly defence?: number;
}

/** A map of one train. */
export interface TrainTransport extends TransportResult {
  /** What the cross approximated: the density on the grid or its weighted root, up to a factor. */
  readonly train: RealTrain;
}

/** `value`, if it can be the mass that is mixed in. */
export function checkDefence(value: number): number {
  if (typeof value === 'number' && value >= 0 && value <= 1) return value;
  throw invalid('defence', 'a number from 0 to 1', value);
}

/** What tells the linear map from the squared one. */
type Plan = (
  density: CalledDensity,
  outer: Step[],
  pullback: Pullback,
  defence: number,
) => {
  grid: LogGrid;
  nodes: Float64Array[];
  finish: (cores: RealArray[], shift: number) => { step: Step; logEvidence: number };
};

/** The map of the base measure, for a run that was interrupted before it had its grid. */
function unfitted(density: CalledDensity, outcome: Outcome): TrainTransport {
  const laws = density.coordinates.map((_, k) => density.lawOf(k).spec);
  const normals = productStep(
    laws.map(() => standardNormal),
    exactly,
  );
  return {
    map: { dimension: laws.length, steps: [normals, { kind: 'scores', laws }] },
    train: zeros(laws.map(() => 1)),
    logEvidence: -Infinity,
    evaluations: 0,
    ...outcome,
  };
}

function build(target: Target, options: TransportOptions, plan: Plan): TrainTransport {
  checkOptions(options, [...allControls, 'nodes', 'bases', 'enrichment', 'hints', 'defence']);
  const run = new Run(options, { tolerance: 0.01, maxEvaluations: 1e8, maxIterations: 100 });
  const enrichment = checkChoice('enrichment', options.enrichment ?? 'error', ['random', 'error']);
  const density = new CalledDensity(target, run, true);
  const { dimension: d } = density;
  const outer = firstOuter(density);
  const pullback: Pullback = function* (points, logJacobians) {
    return logRatios(logOf(yield* density.parts(points)), logJacobians);
  };
  const defence = checkDefence(options.defence ?? Math.min(1, run.tolerance ** 2));
  let planned: ReturnType<Plan>;
  try {
    planned = plan(density, outer, pullback, defence);
  } catch (thrown) {
    return unfitted(density, run.finish(statusOf(thrown), 1));
  }
  const { grid, nodes, finish } = planned;
  const count = checkPoints(options.hints ?? [], d);
  const points = Float64Array.from(options.hints ?? []);
  move(outer, true, points, new Float64Array(count));
  const hints = range(0, count).map((p) => nearestIndex(nodes, points.subarray(p * d)));

  const { cores, shift, ...outcome } = execute(
    densityCross(grid, hints, run, enrichment, () => density.evaluations),
  );
  const { step, logEvidence } = finish(cores, shift);
  const warnings =
    outcome.status === 'only-zeros'
      ? [
          'The density was zero at every point seen. Give hints to where it is not, or a smaller box.',
        ]
      : [];
  return {
    map: { dimension: d, steps: [step, ...outer] },
    train: assemble(cores),
    logEvidence,
    evaluations: density.evaluations,
    ...outcome,
    warnings,
  };
}

/** Cells that stand for each node of a basis of higher degree. */
const refinement = 16;

/** The grid on which a basis's functions are taken as linear, and the matrix from its nodes to that grid. */
function linearGrid(spec: BasisSpec): {
  nodes: Float64Array;
  grid: Float64Array;
  resample?: RealArray;
} {
  const basis = createBasis(spec);
  const { nodes, law } = basis;
  if (spec.basis === 'lagrange' && (spec.degree ?? 1) === 1) return { nodes, grid: nodes };
  if (!(maxAbs(law.support) < Infinity))
    throw invalid(
      'bases',
      'a bounded interval; for an unbounded one, use squaredTransport',
      law.support,
    );
  const grid = evenBreaks(...law.support, refinement * basis.size);
  return { nodes, grid, resample: times(basisMatrix(basis, grid), interpolationMatrix(basis)) };
}

/**
 * The map of a train that interpolates the density itself, with 32 nodes for each variable by
 * default. Where the train is negative its conditionals take moduli, and the map's density says so.
 *
 * @see Dolgov, Anaya-Izquierdo, Fox and Scheichl, Approximation and sampling of multivariate
 * probability distributions in the tensor train decomposition.
 * @example
 * linearTransport({ variables: [[-4, 4], [-4, 4]], logDensity: ([x, y]) => -(x * x + (y - x) ** 2) / 2 });
 */
export function linearTransport(target: Target, options: TransportOptions = {}): TrainTransport {
  return build(target, options, (density, outer, pullback, defence) => {
    const axes = firstBases(density, options, 32, 6).map(linearGrid);
    const nodes = axes.map((axis) => axis.nodes);
    const laws = nodes.map((grid) => shares(trapezoid(grid).map((width) => width || 1)));
    return {
      nodes,
      grid: logGrid(
        { nodes, laws, offsets: nodes.map((grid) => grid.map(() => 0)) },
        outer,
        pullback,
        1,
        density.pause,
      ),
      finish(cores, shift) {
        const values = axes.map(({ resample }, k) =>
          resample ? transformMode(cores[k], resample) : cores[k],
        );
        const { step, logMass } = linearStep(
          values,
          axes.map(({ grid }) => grid),
          defence,
        );
        return { step, logEvidence: logMass + shift };
      },
    };
  });
}

/**
 * The map of a train that approximates the density's square root, so that nothing is negative.
 * Its distribution functions are exact in any basis; the default is piecewise linear on 32 nodes.
 *
 * @see Cui and Dolgov, Deep composition of tensor trains using squared inverse Rosenblatt transports.
 * @example
 * const target = { variables: [[-6, 6], [-6, 6]], logDensity: ([x, y]) => -(x * x + y * y) / 2 };
 * const { map, status } = squaredTransport(target);
 */
export function squaredTransport(target: Target, options: TransportOptions = {}): TrainTransport {
  return build(target, options, (density, outer, pullback, share) => {
    const axes = firstAxes(density, firstBases(density, options, 32, 5), exactly);
    return {
      grid: rootGrid(axes, outer, pullback, density.pause),
      nodes: axes.map((axis) => axisOf(axis).basis.nodes),
      finish(cores, shift) {
        const { step, logMass } = squaredStep(coefficientsOf(cores, axes), axes, { share });
        return { step, logEvidence: logMass + 2 * shift };
      },
    };
  });
}

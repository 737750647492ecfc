import { boxAxes, type BoxField, expectation, integral, tabulate } from '@ranktrain/kinetic';
import { type DensityEvolution, evolveDensity } from '@ranktrain/kinetic/fokker-planck';
import { dot, norm, type RealTrain, scale, subtract } from '@ranktrain/tt';
import { dumbbell, gaussian, linearDrifts, ornsteinUhlenbeck, stresses } from './systems.js';

/** The one rank for all bonds that would store as many numbers. */
export function effectiveRank({ shape, cores }: RealTrain): number {
  if (shape.length === 1) return 1;
  const stored = cores.reduce((sum, { data }) => sum + data.length, 0);
  const [ends, middle] = [
    shape[0] + shape[shape.length - 1],
    shape.slice(1, -1).reduce((a, b) => a + b, 0),
  ];
  return (2 * stored) / (ends + Math.sqrt(ends ** 2 + 4 * middle * stored));
}

/** The relative distance over the nodes, once the first has unit mass. */
export function distance(density: BoxField, exact: BoxField): number {
  const [x, y, mass] = [density.train, exact.train, integral(density)];
  // This form keeps half the digits, which is enough above 1e-6.
  return Math.sqrt(1 + (dot(x, x) / mass - 2 * dot(x, y)) / mass / dot(y, y));
}

/** A run, with what was recorded after each step. */
export interface Recorded {
  readonly result: DensityEvolution;
  readonly records: number[][];
}

/** Records the distance from the stationary density, and the effective rank. */
export function relax(d: number, nodes: number, to: number, steps: number): Recorded {
  const { problem, lawAt } = ornsteinUhlenbeck(linearDrifts[d]);
  const stationary = tabulate(gaussian(...lawAt(Infinity)), boxAxes(problem.box, nodes), {
    tolerance: 1e-6,
  });
  const records: number[][] = [];
  const result = evolveDensity(problem, {
    nodes,
    to,
    step: to / steps,
    tolerance: 1e-4,
    onStep: (state) => records.push([distance(state, stationary), effectiveRank(state.train)]),
  });
  return { result, records };
}

/** Records the dumbbell's ψ, η and effective rank. */
export function shear(): Recorded {
  const observed = stresses.map((f) =>
    tabulate(f, boxAxes(dumbbell.box, 60), { hints: [[0.3, 0.8, 0]] }),
  );
  const records: number[][] = [];
  const result = evolveDensity(dumbbell, {
    nodes: 60,
    to: 10,
    step: 10 / 99,
    tolerance: 1e-5,
    onStep: (state) =>
      records.push([
        ...observed.map((f) => expectation(state, f).value),
        effectiveRank(state.train),
      ]),
  });
  return { result, records };
}

/** The relative distance from a density that is known up to a factor. */
export function distanceFromShape(density: BoxField, shape: (x: number[]) => number): number {
  const exact = tabulate(shape, density.axes, { tolerance: 1e-11 });
  const unit = scale(exact.train, 1 / integral(exact));
  return norm(subtract(density.train, unit)) / norm(unit);
}

// Expectations from block tensor trains on the grid of the variables' nodes.
import type { Rule } from '@ranktrain/bases';
import { type Algorithm, Interruption } from '@ranktrain/blackbox';
import type { RealArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { checkLength } from '@ranktrain/core/internal';
import { allocate, norm2, view } from '@ranktrain/core/ndarray';
import { adaptiveCross } from '@ranktrain/cross/internal';
import { chainAtIndices, times } from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { type RealTrain, sumModes, toDense } from '@ranktrain/tt';
import { rowOf } from '../../random-data/draws.js';
import { inner, plus } from '../../common/vectors.js';
import {
  atOnce,
  cached,
  type Linearized,
  type Model,
  type StateSolver,
  whenReady,
} from '../model/solver.js';
import { type PenalizedControl, sampleAt, valuesAt } from '../model/samples.js';
import { type Expectation, gradientWithControl, withControl } from './estimate.js';

/** A vector at each of some points. */
type Vectors = (points: Float64Array[]) => Algorithm<ArrayLike<number>[]>;

/** A guard on each cross, which starts from the pivots of the last. */
const maxSweeps = 30;
/** The operator's train is kept if it misses by at most this many tolerances. */
const reuseMargin = 3;

/** Crosses on one grid. Each starts from the pivots of the last of its name. */
class Crosses {
  rank = 0;
  error = 0;
  readonly trains = new Map<string, RealTrain>();
  readonly grid: readonly Rule[];
  private readonly run: Run;
  private readonly tolerance: number;

  constructor(grid: readonly Rule[], run: Run, tolerance: number) {
    [this.grid, this.run, this.tolerance] = [grid, run, tolerance];
  }

  /** The train of a vector function, whose last mode runs over its entries. */
  *fit(name: string, f: Vectors): Algorithm<RealTrain> {
    const { grid, run, tolerance } = this;
    const d = grid.length;
    function* ask(indices: Int32Array): Algorithm<RealArray> {
      const points = range(0, indices.length / d).map((p) =>
        Float64Array.from(grid, ({ points: nodes }, k) => nodes[indices[p * d + k]]),
      );
      const vectors = yield* f(points);
      const block = allocate([points.length, vectors[0].length]);
      vectors.forEach((vector, p) => rowOf(block, p).set(vector));
      return block;
    }
    const shape = grid.map(({ points }) => points.length);
    const { train, status, error } = yield* adaptiveCross(
      { shape, ask, hints: [], laws: shape.map((n) => new Float64Array(n).fill(1 / n)) },
      run.nested({ tolerance, maxRank: run.maxRank, maxIterations: maxSweeps }),
      { probesPerSweep: 32, probes: 96, climbs: 1, patience: 3 },
      () => 0,
      { start: this.trains.get(name) },
    );
    if (['aborted', 'max-time', 'max-evaluations'].includes(status)) throw new Interruption(status);
    this.rank = Math.max(this.rank, ...train.ranks);
    if (status !== 'only-zeros') this.error = Math.max(this.error, error);
    if (status !== 'only-zeros') this.trains.set(name, train as RealTrain);
    return train as RealTrain;
  }

  /** E x, or E ξₖx: each core is integrated by itself, and the results are multiplied. */
  mean(x: RealTrain, moment = -1): Float64Array {
    const weights = this.grid.map(({ points, weights: w }, k) =>
      k === moment ? w.map((v, i) => v * points[i]) : w,
    );
    return toDense(sumModes(x, range(0, weights.length), weights)).data;
  }

  /** The vector at a point of the grid is these factors times the rows of the last core. */
  factorsAt(x: RealTrain, ξ: Float64Array): RealArray {
    const index = Int32Array.from(this.grid, ({ points }, k) => points.indexOf(ξ[k]));
    return chainAtIndices(x.cores.slice(0, -1), 0, index);
  }
}

const lastOf = ({ cores }: RealTrain): RealArray =>
  view(cores[cores.length - 1], [cores[cores.length - 1].shape[0], -1]);

/** The matrix S of a solution, row by row: one adjoint solve for each entry of the state. */
function derivativeOf(
  { state, adjoint }: Linearized,
  controls: number,
): ReturnType<Linearized['adjoint']> {
  checkLength('a train of the adjoint operator', 1000 * state.length * controls);
  return range(0, state.length).reduce<ReturnType<Linearized['adjoint']>>(
    (sofar, i) =>
      whenReady(sofar, (S) =>
        whenReady(adjoint(state.map((_, j) => +(i === j))), (row) => (S.set(row, i * controls), S)),
      ),
    new Float64Array(state.length * controls),
  );
}

/** Trains of the state and of the adjoint operator, which then stand in for the solver. */
function* surrogateOf(
  solver: StateSolver,
  crosses: Crosses,
  u: Float64Array,
  tolerance: number,
  linearized: boolean,
): Algorithm<Model> {
  const y = yield* crosses.fit(
    'state',
    cached((points) => solver.states(u, points, ({ state }) => state)),
  );
  const derivatives = cached((points) =>
    solver.linearized(u, points, (solution) => derivativeOf(solution, u.length)),
  );
  let S = crosses.trains.get('operator');
  if (linearized && S) {
    // For a linear model the operator does not change with the control; three corners of the grid tell.
    const points = [0, 1, 2].map((turn) =>
      Float64Array.from(
        crosses.grid,
        ({ points: nodes }, k) => nodes[Math.floor((((turn + k) % 3) * (nodes.length - 1)) / 2)],
      ),
    );
    const [exact, known] = [yield* derivatives(points), S];
    const gaps = points.map((ξ, p) =>
      norm2(plus(times(crosses.factorsAt(known, ξ), lastOf(known)).data, -1, exact[p])),
    );
    if (norm2(gaps) > reuseMargin * tolerance * norm2(exact.map((matrix) => norm2(matrix))))
      S = undefined;
  }
  const operator = linearized ? (S ?? (yield* crosses.fit('operator', derivatives))) : y;

  const at = (ξ: Float64Array): Linearized => ({
    state: times(crosses.factorsAt(y, ξ), lastOf(y)).data,
    adjoint(load) {
      const { data } = times(crosses.factorsAt(operator, ξ), lastOf(operator));
      return times(
        { shape: [1, load.length], data: load },
        { shape: [load.length, u.length], data },
      ).data;
    },
  });
  // eslint-disable-next-line require-yield -- a surrogate needs no solves
  const serve: Model['linearized'] = function* (_, points, reducer) {
    return points.map((ξ) => atOnce(reducer(at(ξ), ξ)));
  };
  return { states: serve, linearized: serve };
}

/**
 * The two gradients of Antil, Dolgov and Onwunta, Section 5: a cross on the integrand itself, or with
 * `surrogates` the same cross on trains of the state and the adjoint, whose ranks are far lower.
 */
export function byTrains(
  solver: StateSolver,
  grid: readonly Rule[],
  tolerance: number,
  surrogates: boolean,
): Expectation {
  const crosses = new Crosses(grid, solver.budget.run, tolerance);
  function* modelAt({ u }: PenalizedControl, linearized: boolean): Algorithm<Model> {
    return surrogates ? yield* surrogateOf(solver, crosses, u, tolerance, linearized) : solver;
  }
  function* trainOf<T>(
    name: string,
    f: (points: Float64Array[]) => Algorithm<T[]>,
    pick: (value: T) => ArrayLike<number>,
  ): Algorithm<RealTrain> {
    return yield* crosses.fit(name, function* (points) {
      return (yield* f(points)).map(pick);
    });
  }
  return {
    *estimate(site) {
      [crosses.rank, crosses.error] = [0, 0];
      const model = yield* modelAt(site, true);
      const samples = cached((points) => model.linearized(site.u, points, sampleAt(site)));
      const G = yield* trainOf('gradient', samples, ({ gradient }) => gradient);
      const J = yield* trainOf('costs', samples, ({ cost, penalty }) => [cost, penalty]);
      const A = yield* trainOf('activity', samples, ({ activity }) => [activity]);
      const [[cost, penalty], [activity]] = [crosses.mean(J), crosses.mean(A)];
      const anchor = Float64Array.from(grid, ({ points, weights }, k) => {
        const centre = activity > 0 ? crosses.mean(A, k)[0] / activity : inner(points, weights);
        return Math.min(Math.max(...points), Math.max(Math.min(...points), centre));
      });
      const gradient = gradientWithControl(site, crosses.mean(G));
      return {
        ...withControl(site, cost, penalty),
        gradient,
        anchor,
        rank: crosses.rank,
        error: crosses.error,
      };
    },
    *costs(site) {
      const model = yield* modelAt(site, false);
      const values = cached((points) => model.states(site.u, points, valuesAt(site)));
      const [cost, penalty] = crosses.mean(
        yield* trainOf('costs', values, (one) => [one.cost, one.penalty]),
      );
      return withControl(site, cost, penalty);
    },
  };
}

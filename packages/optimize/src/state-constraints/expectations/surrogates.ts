// Trains of the state and of the adjoint operator, which stand in for the solver (Section 5).
import type { Rule } from '@ranktrain/bases';
import type { Algorithm } from '@ranktrain/blackbox';
import { Budget, valuesAt } from '@ranktrain/blackbox/internal';
import { createRandom } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import type { Awaitable } from '@ranktrain/cross';
import { showPoint } from '@ranktrain/fem/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { rowOf } from '../../random-data/draws.js';
import { plus, same } from '../../common/vectors.js';
import { type Linearized, type Model, type StateSolver, whenReady } from '../model/solver.js';
import { BlockCross } from './block-cross.js';
import type { BlockTrain } from './block-train.js';
import { weightedSum } from './estimate.js';

type Adjoint = Linearized['adjoint'];

/** Sᵀ(ξ) = Σ cⱼ(ξ) Sᵀ(ξⱼ), a train whose last core is the solver's own adjoint at its pivots. */
interface AdjointTrain {
  readonly coefficients: BlockTrain;
  readonly adjoints: Adjoint[];
  /** Sᵀ times the `loads`, which is what the cross saw. */
  readonly sketch: BlockTrain;
  readonly loads: Float64Array[];
}

/** Up to this many entries, S is stored at the pivots, since a product is then cheaper than a solve. */
const storedEntries = 2 ** 18;
/** The first sketch has at least this many numbers, which is well above the ranks of most operators. */
const sketchLength = 128;
/** The operator's train is kept if it misses by at most this many tolerances. */
const reuseMargin = 3;

/** `f` of each item in turn, at once unless it gives promises. */
const inTurn = <A, B>(items: readonly A[], f: (item: A) => Awaitable<B>): Awaitable<B[]> =>
  items.reduce<Awaitable<B[]>>(
    (sofar, item) =>
      whenReady(sofar, (list) => whenReady(f(item), (value) => (list.push(value), list))),
    [],
  );

const unitVectors = (n: number): Float64Array[] =>
  range(0, n).map((i) => new Float64Array(n).fill(1, i, i + 1));

/** The same adjoint from its matrix, for one solve with each entry of the state. */
const stored = ({ state, adjoint }: Linearized): Awaitable<Adjoint> =>
  whenReady(
    inTurn(unitVectors(state.length), adjoint),
    (rows) => (load: Float64Array) => weightedSum(rows, load),
  );

export class Surrogates {
  private readonly crosses: { state: BlockCross; operator: BlockCross };
  private state?: { u: Float64Array; train: BlockTrain };
  private operator?: AdjointTrain;

  constructor(
    private readonly solver: StateSolver,
    private readonly rules: readonly Rule[],
    private readonly tolerance: number,
  ) {
    const cross = (): BlockCross => new BlockCross(rules, solver.budget.run, tolerance);
    this.crosses = { state: cross(), operator: cross() };
  }

  get ranks(): { state?: number; operator?: number } {
    return { state: this.state?.train.rank, operator: this.operator?.sketch.rank };
  }

  get error(): number {
    return Math.max(this.crosses.state.error, this.crosses.operator.error);
  }

  /** A model for this one control, which has an adjoint if it is to be `linearized`. */
  *at(u: Float64Array, linearized: boolean): Algorithm<Model> {
    const { solver } = this;
    if (!this.state || !same(this.state.u, u)) {
      const train = yield* this.crosses.state.fit((points) =>
        solver.states(u, points, ({ state }) => state),
      );
      this.state = { u, train };
    }
    const y = this.state.train;
    const S = linearized ? yield* this.operatorAt(u, y.train.shape.at(-1) as number) : undefined;
    // These runs are not the user's, and count against no limit but that of time.
    const budget = Object.assign(new Budget(solver.budget.run), { limit: Infinity });
    const serve: Model['linearized'] = function* (_, points, reducer) {
      if (points.length === 0) return [];
      const [states, c] = [y.at(points), S?.coefficients.at(points)];
      const solution = (p: number): Linearized => ({
        state: rowOf(states, p),
        adjoint: (load) =>
          whenReady(
            inTurn(S?.adjoints ?? [], (adjoint) => adjoint(load)),
            (parts) => weightedSum(parts, c ? rowOf(c, p) : []),
          ),
      });
      const f = (p: number): ReturnType<typeof reducer> => reducer(solution(p), points[p]);
      const place = (p: number): string => `the cost at the variables ${showPoint(points[p])}`;
      return yield* valuesAt({ f, place, budget }, range(0, points.length));
    };
    return { states: serve, linearized: serve };
  }

  private sketches(
    u: Float64Array,
    points: Float64Array[],
    loads: Float64Array[],
  ): Algorithm<Float64Array[]> {
    return this.solver.linearized(u, points, ({ adjoint }) =>
      whenReady(inTurn(loads, adjoint), (parts) => {
        const joined = new Float64Array(parts.length * u.length);
        parts.forEach((part, l) => joined.set(part, l * u.length));
        return joined;
      }),
    );
  }

  /** For a linear model the operator does not change with the control; three corners of the grid tell. */
  private *holdsAt(u: Float64Array, { sketch, loads }: AdjointTrain): Algorithm<boolean> {
    const points = [0, 1, 2].map((turn) =>
      Float64Array.from(
        this.rules,
        ({ points: nodes }, k) => nodes[Math.floor((((turn + k) % 3) * (nodes.length - 1)) / 2)],
      ),
    );
    const [exact, known] = [yield* this.sketches(u, points, loads), sketch.at(points)];
    const gaps = exact.map((vector, p) => norm2(plus(rowOf(known, p), -1, vector)));
    return norm2(gaps) <= reuseMargin * this.tolerance * norm2(exact.map((v) => norm2(v)));
  }

  /**
   * Sᵀ times a few random loads depends on the variables as Sᵀ itself does, as long as the products
   * have more entries than the rank. So a cross on them finds the train, and S is never formed.
   */
  private *operatorAt(u: Float64Array, n: number): Algorithm<AdjointTrain> {
    const { solver, operator: known } = this;
    if (known && (yield* this.holdsAt(u, known))) return known;
    const random = createRandom(solver.budget.run.seed, 'loads');
    let count = known?.loads.length ?? Math.max(2, Math.ceil(sketchLength / u.length));
    for (let warm = true; ; warm = false, count *= 2) {
      const loads =
        count >= n
          ? unitVectors(n)
          : range(0, count).map(() => new Float64Array(n).map(() => random.normal()));
      const sketch = yield* this.crosses.operator.fit((at) => this.sketches(u, at, loads), warm);
      if (count < n && 2 * sketch.rank > count * u.length) continue;
      const { points, coefficients } = sketch.interpolation();
      const adjoints = yield* solver.linearized(u, points, (solution) =>
        n * u.length <= storedEntries ? stored(solution) : solution.adjoint,
      );
      return (this.operator = { coefficients, adjoints, sketch, loads });
    }
  }
}

import type { Run } from '@ranktrain/core/authoring';
import { maxAbs, sizeOf } from '@ranktrain/core/ndarray';
import { fromDense, type RealTrain } from '@ranktrain/tt';
import { callOf, crossOnNodes } from '../../box/tabulate.js';
import { type ErrorTracker, setUpControls } from '../../stepping.js';

/** The density sits where the drift is small, so coefficients are this many times as accurate as the result. */
const coefficientMargin = 1000;
/** Below this, a cross would chase the rounding error of Stratonovich's correction. */
const leastTolerance = 1e-9;
/** The largest rank of a cross. */
const maxRank = 64;
/** Up to this many nodes, a call at each costs less than a cross. */
const mostListed = 2 ** 14;

/** Samples coefficients on products of lists of nodes. */
export class CoefficientSampler {
  readonly tolerance: number;
  private readonly run: Run;
  private readonly tracker: ErrorTracker;
  private readonly latest = new Map<string, { data: Float64Array; train: RealTrain }>();

  constructor(run: Run, tracker: ErrorTracker) {
    [this.run, this.tracker] = [run, tracker];
    this.tolerance = Math.max(leastTolerance, run.tolerance / coefficientMargin);
  }

  /** The train of g, unless it is zero. On a small grid, unchanged values give the same object as before. */
  sample(
    name: string,
    nodes: Float64Array[],
    g: (x: Float64Array) => number,
  ): RealTrain | undefined {
    const [shape, x, { tolerance }] = [
      nodes.map(({ length }) => length),
      new Float64Array(nodes.length),
      this,
    ];
    if (sizeOf(shape) > mostListed) {
      const options = { tolerance, maxRank, ...setUpControls(this.run) };
      const result = crossOnNodes(
        (point) => g(Float64Array.from(point)),
        nodes,
        (point) => callOf(name, point),
        options,
      );
      if (result.status === 'only-zeros') return undefined;
      return (
        this.run.interruption() ? result : this.tracker.note(`The cross of the ${name}`, result)
      ).train;
    }
    const data = new Float64Array(sizeOf(shape));
    for (let at = 0; at < data.length; at++) {
      for (let k = shape.length - 1, rest = at; k >= 0; rest = Math.floor(rest / shape[k--]))
        x[k] = nodes[k][rest % shape[k]];
      data[at] = g(x);
    }
    this.run.pulse();
    if (maxAbs(data) === 0) return undefined;
    const before = this.latest.get(name);
    if (before?.data.every((value, at) => value === data[at])) return before.train;
    const { train } = fromDense({ shape, data }, { tolerance });
    this.latest.set(name, { data, train });
    return train;
  }
}

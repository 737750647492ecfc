// The drift at the nodes, in the two low-rank forms from which operators are built.
import { RanktrainError, type RealArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';
import { sineTransform } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, concatenate, range, scaled, take } from '@ranktrain/linalg/ndarray';
import { type RealTrain, round } from '@ranktrain/tt';
import { cpFromFactors, cpFromTrain, type CpTensor, cpToTrain, fitCp } from '@ranktrain/tt/cp';
import { assemble, maxRankOf, transformMode } from '@ranktrain/tt/internal';
import { type Axis, interior, maxNodes, nodesOf, samplingMatrix } from '../../box/axis.js';
import { callOf, crossOnNodes, numberFrom } from '../../box/tabulate.js';
import { type ErrorTracker, setUpControls } from '../../stepping.js';
import type { Dynamics, Term } from '../system.js';

export const separations = ['auto', 'fit', 'sine'] as const;

/** How a drift that is a function becomes a sum of products. */
export type Separation = (typeof separations)[number];

/** The most terms for one component. */
const maxTerms = 64;

/** A component that came as terms. */
function ofTerms(terms: Term[], i: number, axes: readonly Axis[]): CpTensor {
  const all = terms.length > 0 ? terms : [{ coefficient: 0, factors: [] }];
  return cpFromFactors(
    axes.map((axis, k) => {
      const columns = all.map(({ coefficient, factors }, j) => {
        const f = factors.find(([own]) => own === k)?.[1] ?? (() => 1);
        const data = nodesOf(axis).map((x) =>
          numberFrom(
            () => f(x),
            () => callOf(`drift[${i}][${j}].factors[${k}]`, [x]),
          ),
        );
        return scaled<'float64'>({ shape: [axis.size, 1], data }, k === 0 ? coefficient : 1);
      });
      return concatenate(columns, 1);
    }),
  );
}

/**
 * From values at evenly spaced points to the sum of their sine series at the nodes of `axis`.
 * The line through the end values is set aside first, or else the series would ring.
 */
function sineSeries(axis: Axis, even: Axis): RealArray {
  const [nodes, N] = [nodesOf(axis), even.size - 1];
  const waves = allocate([axis.size, N - 1]);
  for (let at = 0; at < waves.data.length; at++) {
    const s = (nodes[Math.floor(at / (N - 1))] - axis.min) / (axis.max - axis.min);
    waves.data[at] = Math.sin(Math.PI * ((at % (N - 1)) + 1) * s) / N;
  }
  const inner = sineTransform(waves, { axis: 1, type: 1 });
  const line = (points: Float64Array): RealArray => samplingMatrix({ ...even, size: 2 }, points);
  const ends = addScaled(line(nodes), -1, times(inner, interior(line(nodesOf(even)), [0])));
  return concatenate([take(ends, 1, [0]), inner, take(ends, 1, [1])], 1);
}

/** Fits by alternating least squares do not reach much below this. */
const leastTolerance = 1e-10;

/** A drift on a grid. Each form is within a hundredth of the run's tolerance, or the tracker says so. */
export class GridDrift {
  private readonly dynamics: Dynamics;
  private readonly axes: readonly Axis[];
  private readonly run: Run;
  private readonly tracker: ErrorTracker;
  private readonly tolerance: number;

  constructor(dynamics: Dynamics, axes: readonly Axis[], run: Run, tracker: ErrorTracker) {
    [this.dynamics, this.axes, this.run, this.tracker] = [dynamics, axes, run, tracker];
    this.tolerance = toleranceOf(run);
  }

  /** Each component as a train. */
  trains(): RealTrain[] {
    const { dynamics, axes } = this;
    return range(0, axes.length).map((i) =>
      dynamics.terms
        ? round(cpToTrain(ofTerms(dynamics.terms[i], i, axes)), { tolerance: 1e-14 }).train
        : this.sampled(i, axes),
    );
  }

  /** Each component as a sum of products. */
  sums(separation: Separation): CpTensor[] {
    const { dynamics, axes } = this;
    if (dynamics.terms) return dynamics.terms.map((terms, i) => ofTerms(terms, i, axes));
    if (separation !== 'sine')
      return this.trains().map((train, i) =>
        separated(
          train,
          `component ${i} of the drift`,
          separation === 'fit',
          this.run,
          this.tracker,
        ),
      );
    const even = axes.map((axis): Axis => ({ ...axis, size: maxNodes, spacing: 'uniform' }));
    const series = axes.map((axis, k) => sineSeries(axis, even[k]));
    return axes.map((_, i) =>
      separated(
        assemble(this.sampled(i, even).cores.map((core, k) => transformMode(core, series[k]))),
        `component ${i} of the drift`,
        false,
        this.run,
        this.tracker,
      ),
    );
  }

  private sampled(i: number, axes: readonly Axis[]): RealTrain {
    const [x, f] = [0, 1].map(() => new Float64Array(axes.length));
    const component = (point: number[]): number => {
      x.set(point);
      this.dynamics.drift(x, 0, f);
      return f[i];
    };
    // The density sits where the drift is small, so the drift needs more digits than the result.
    const options = {
      tolerance: this.tolerance / 10,
      maxRank: maxTerms,
      ...setUpControls(this.run),
    };
    const result = crossOnNodes(
      component,
      axes.map(nodesOf),
      (point) => callOf('drift', point),
      options,
    );
    if (result.status !== 'only-zeros') this.tracker.note(`Component ${i} of the drift`, result);
    return result.train;
  }
}

/** The tolerance of a coefficient that is to become a sum of products. */
const toleranceOf = (run: Run): number => Math.max(leastTolerance, run.tolerance / 100);

/** A train as a sum of products: by expansion if that is short, and otherwise by the shorter of it and a fit. */
export function separated(
  train: RealTrain,
  name: string,
  fitOnly: boolean,
  run: Run,
  tracker: ErrorTracker,
): CpTensor {
  const tolerance = toleranceOf(run);
  let expansion: CpTensor | undefined;
  try {
    if (!fitOnly) expansion = cpFromTrain(train, { tolerance, maxRank: maxTerms }).cp;
  } catch (error) {
    if (!(error instanceof RanktrainError && error.code === 'too-large')) throw error;
  }
  const count = expansion?.weights.length ?? maxTerms + 1;
  if (expansion && count <= 2 * maxRankOf(train) + train.shape.length) return expansion;
  const fit = fitCp(train, { tolerance, maxRank: count - 1, ...setUpControls(run) });
  return expansion && fit.status !== 'converged'
    ? expansion
    : tracker.note(`The fit of ${name}`, fit).cp;
}

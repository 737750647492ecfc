// Chooses each input's basis from a few fibres, which costs far less than a cross on the wrong grid.
import { type Basis, basisMatrix, createBasis, type Law } from '@ranktrain/bases';
import {
  type Coordinate,
  interpolationMatrix,
  maxDegree,
  toScore,
  normalCdf,
} from '@ranktrain/bases/internal';
import type { Steps } from '@ranktrain/blackbox/internal';
import { RanktrainError, type RealArray } from '@ranktrain/core';
import { maxAbs, view } from '@ranktrain/core/ndarray';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, range, scaleAxis, take } from '@ranktrain/linalg/ndarray';
import { constantBasis } from '../surrogate.js';
import type { Anchor } from '../validation/validation-set.js';
import { coordinatesOf } from '@ranktrain/regression/internal';

/** Numbers of nodes to try, each about half as many again as the last. */
const nodeCounts = [4, 7, 11, 16, 24, 36, 54, 82, maxDegree + 1];

/** The levels at which slow convergence makes other coordinates worth a try. */
const coordinateLevels = [2, 4];

/** In normal scores: the step by which a clamp moves out, and where it stops, as weights underflow. */
const reachStep = 0.75;
const mostReach = 14;

/** A basis is cut where the dropped coefficients are below the target by this factor. */
const choppingMargin = 1.5;

/** What the fibres say about one basis. Errors are the worst over anchors and outputs. */
interface Trial {
  readonly basis: Basis;
  readonly coordinate: Coordinate;
  /** tails[m] is the norm of the coefficients from m on. */
  readonly tails: number[];
  /** The estimated error of interpolation. */
  readonly error: number;
  /** The estimated error of holding the function constant beyond the reach, on each side. */
  readonly clamping: number[];
}

/** The model along one input. */
export interface Fibre {
  readonly basis: Basis;
  /** A column for each output. */
  readonly coefficients: RealArray;
  /** Those of the function 1. */
  readonly one: Float64Array;
}

/** The choice of one input's basis, which only ever gets finer. */
export class Resolution {
  /** The basis chosen so far. */
  basis: Basis;
  /** Its estimated error, where that is above the last target; otherwise 0. */
  shortfall = 0;
  private readonly law: Law;
  private readonly fixed: boolean;
  private readonly mode: number;
  private readonly reach: [number, number];
  private coordinate: Coordinate;
  private readonly coordinates: Coordinate[];
  private untried: Coordinate[] = [];
  private level = 0;

  /**
   * @param given - An orthonormal basis that is not to change.
   * @param regular - Whether the function is known to be regular at the ends of a bounded law.
   */
  constructor(law: Law, mode: number, reach: number, given?: Basis, regular = false) {
    this.fixed = !!(given ?? law.atoms);
    [this.law, this.mode, this.reach] = [law, mode, [-reach, reach]];
    this.coordinate = law.logarithmic ? 'log' : 'linear';
    // A coordinate that stretches an end to infinity lets polynomials swing there, where rows of a table may lie.
    const finite = (coordinate: Coordinate): boolean =>
      coordinate !== 'normal' && (coordinate !== 'log' || law.support[0] > 0);
    const closed = regular && law.support.every(Number.isFinite);
    this.coordinates = law.atoms
      ? []
      : coordinatesOf(law).filter((coordinate) => !closed || finite(coordinate));
    this.basis = given ?? constantBasis(law);
  }

  /** Adds nodes, up to `most`, until the fibres through `anchors` are resolved to `target`. */
  *refine(anchors: readonly Anchor[], target: number, most: number): Steps<Float64Array, void> {
    if (this.fixed) return;
    let trial = yield* this.attempt(this.coordinate, anchors);
    while (trial) {
      const open = [0, 1].filter(
        (side) =>
          Math.abs(this.reach[side]) < mostReach &&
          (trial as Trial).clamping[side] > Math.max(target, (trial as Trial).error),
      );
      if (open.length > 0)
        for (const side of open) this.reach[side] += side ? reachStep : -reachStep;
      else if (trial.error <= target || nodeCounts[this.level] >= most) break;
      else if (this.untried.length > 0) {
        const other = yield* this.attempt(this.untried.shift() as Coordinate, anchors);
        if (other && other.error < trial.error / 2) this.coordinate = other.coordinate;
      } else if (coordinateLevels.includes(++this.level)) {
        this.untried = this.coordinates.filter((other) => other !== this.coordinate);
      }

      const next: Trial | undefined = yield* this.attempt(this.coordinate, anchors);
      if (!next) break;
      trial = next;
    }
    if (!trial) return;

    this.shortfall = trial.error > target ? trial.error : 0;
    const enough = this.shortfall
      ? -1
      : trial.tails.findIndex((tail, size) => size > 0 && choppingMargin * tail <= target);
    const least = this.basis.spec.coordinate === trial.coordinate ? this.basis.size : 1;
    this.basis =
      (enough > 0 ? this.make(trial.coordinate, Math.max(enough, least)) : undefined) ??
      trial.basis;
  }

  /** The interpolant through `anchor` on the finest nodes tried, which need no new runs. */
  *fibreThrough(anchor: Float64Array): Steps<Float64Array, Fibre> {
    const finest = this.fixed ? undefined : this.make(this.coordinate, nodeCounts[this.level]);
    const basis = finest ?? this.basis;
    const values = (yield this.along(basis.nodes, [anchor])) as RealArray;
    const interpolate = interpolationMatrix(basis);
    const ones = { shape: [basis.size, 1], data: new Float64Array(basis.size).fill(1) };
    return { basis, coefficients: times(interpolate, values), one: times(interpolate, ones).data };
  }

  /** For each node, the anchors with this input moved there. */
  private along(nodes: Float64Array, anchors: readonly Float64Array[]): Float64Array {
    const d = anchors[0].length;
    const points = new Float64Array(nodes.length * anchors.length * d);
    for (let p = 0; p * d < points.length; p++) {
      points.set(anchors[p % anchors.length], p * d);
      points[p * d + this.mode] = nodes[Math.floor(p / anchors.length)];
    }
    return points;
  }

  /** Plain polynomials if their nodes stay within reach, and otherwise clamped ones; none if doubles cannot tell the nodes apart. */
  private make(coordinate: Coordinate, size: number): Basis | undefined {
    const { law } = this;
    for (const clamp of [{}, { reach: [...this.reach] }]) {
      try {
        const basis = createBasis({
          basis: 'polynomial',
          law,
          degree: size - 1,
          coordinate,
          ...clamp,
        });
        const { nodes } = basis;
        const within =
          'reach' in clamp ||
          (toScore(law, nodes[0]) >= this.reach[0] &&
            toScore(law, nodes[size - 1]) <= this.reach[1]);
        const distinct = nodes.every(
          (x, i) => x > (i > 0 ? nodes[i - 1] : law.support[0]) && x < law.support[1],
        );
        if (within && distinct) return basis;
      } catch (error) {
        // A heavy tail has no plain polynomials.
        if (!(error instanceof RanktrainError)) throw error;
      }
    }
    return undefined;
  }

  private *attempt(
    coordinate: Coordinate,
    anchors: readonly Anchor[],
  ): Steps<Float64Array, Trial | undefined> {
    const n = nodeCounts[this.level];
    const basis = this.make(coordinate, n);
    if (!basis) return undefined;
    const { mode } = this;

    // A last row holds the anchors themselves, which the interpolants have not seen.
    const own = anchors.map(({ point }) => point);
    const points = this.along(Float64Array.of(...basis.nodes, 0), own);
    own.forEach((point, a) => points.set(point, (n * own.length + a) * point.length));
    const values = view((yield points) as RealArray, [n + 1, anchors.length, -1]);
    const weighted = scaleAxis(
      values,
      1,
      anchors.map(({ weight }) => Math.sqrt(weight)),
    );
    const row = (i: number): RealArray => view(take(weighted, 0, [i]), [anchors.length, -1]);
    const c = times(interpolationMatrix(basis), view(take(weighted, 0, range(0, n)), [n, -1]));

    const tails = range(0, n).map((m) =>
      Math.sqrt(maxAbs(squaresAlong(take(c, 0, range(m, n)), 1))),
    );
    const atAnchors = view(
      times(
        basisMatrix(
          basis,
          anchors.map(({ point }) => point[mode]),
        ),
        c,
      ),
      [anchors.length, anchors.length, -1],
    );
    const residuals = anchors.map((_, a) =>
      maxAbs(addScaled(take(take(atAnchors, 0, [a]), 1, [a]), -1, take(row(n), 0, [a])).data),
    );
    // A residual beyond the reach is the clamp's fault, and more nodes would not mend it.
    const sides = anchors.map(({ point }) => {
      const z = toScore(this.law, point[mode]);
      return basis.spec.reach ? [z < this.reach[0], z > this.reach[1]].indexOf(true) : -1;
    });
    const anchorError = (side: number): number =>
      maxAbs(residuals.map((residual, a) => (sides[a] === side ? residual : 0))) / 2;
    // Where coefficients fall slowly, those not computed outweigh the last two.
    const upperThird = tails[Math.min(n - 2, Math.floor((2 * n) / 3))];
    const truncation = tails[n - 2] > upperThird / 8 ? upperThird : tails[n - 2];

    const clamping = [
      [0, 1],
      [n - 1, n - 2],
    ].map(([outer, inner], side) => {
      if (!basis.spec.reach) return 0;
      const z = Math.abs(this.reach[side]);
      const step = Math.abs(
        toScore(this.law, basis.nodes[outer]) - toScore(this.law, basis.nodes[inner]),
      );
      const slope = maxAbs(addScaled(row(outer), -1, row(inner)).data) / step;
      return Math.max(anchorError(side), (2 * slope * Math.sqrt(2 * normalCdf(-z))) / z);
    });
    return { basis, coordinate, tails, error: Math.max(truncation, anchorError(-1)), clamping };
  }
}

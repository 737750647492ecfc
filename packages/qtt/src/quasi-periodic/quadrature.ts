import { gaussRule, type Rule } from '@ranktrain/bases';
import { cardinalPolynomial } from '@ranktrain/bases/internal';
import { createRandom } from '@ranktrain/core';
import { invalid } from '@ranktrain/core/authoring';
import { range } from '@ranktrain/linalg/ndarray';

import type { Jumps } from './problem.js';

/** The most jumps inside one element. A coarser mesh would not resolve the material anyway. */
const maxJumps = 8;

/** The periods in which jumps are counted; so many show nearly every alignment with the mesh. */
const periodsChecked = 500;
/** The points of the finer rule, whose own error is negligible beside the coarse one's. */
const referenceOrder = 13;
/** Up to this many elements, all are checked. */
const maxChecked = 2048;
/** Past that, so many random ones. */
const sampledElements = 512;

/** Gauss points on the equal elements of one axis. Each element is cut at the jumps inside it. */
export class AxisRule {
  readonly elements: number;
  readonly h: number;
  /** Points in every element. Those of panels that an element does not need have no weight. */
  readonly count: number;
  private readonly jumps: readonly Jumps[];
  private readonly gauss: Rule;

  constructor(length: number, elements: number, jumps: readonly Jumps[], order: number) {
    [this.elements, this.h, this.jumps] = [elements, length / elements, jumps];
    this.gauss = gaussRule({ distribution: 'uniform', min: 0, max: 1 }, order);
    // An element that holds jumps lies within h of one of them; many periods show every alignment.
    const places = jumps.flatMap(({ at, period }) =>
      at.flatMap((x) =>
        period
          ? range(0, periodsChecked).map((k) => (((x % period) + period) % period) + k * period)
          : [x],
      ),
    );
    const most = places.reduce(
      (max, x) =>
        x > 0 && x < length ? Math.max(max, this.cuts(Math.floor(x / this.h)).length) : max,
      0,
    );
    const everywhere = jumps.some(({ period }) => period && length / period > periodsChecked);
    this.count = order * (1 + (most > 0 && everywhere ? most + 1 : most));
  }

  /** The elements beside the jumps that do not repeat. A defect may lie there, which no random point would meet. */
  get marked(): number[] {
    return this.jumps
      .flatMap(({ at, period }) => (period ? [] : at))
      .flatMap((x) => [-1, 0, 1].map((offset) => Math.floor(x / this.h) + offset))
      .filter((element) => element >= 0 && element < this.elements);
  }

  /** The jumps strictly inside an element, as shares of it. */
  private cuts(element: number): number[] {
    const { h } = this;
    const start = element * h;
    const slack = Math.max(1e-9, 8 * Number.EPSILON * element);
    const found = this.jumps.flatMap(({ at, period }) => {
      if (period && (at.length * h) / period > maxJumps)
        throw invalid('elements', `enough for at most ${maxJumps} jumps in each`, this.elements);
      return at.flatMap((x) =>
        period
          ? range(0, Math.ceil(h / period) + 1).map(
              (k) => x + (Math.ceil((start - x) / period) + k) * period,
            )
          : [x],
      );
    });
    return found
      .map((x) => (x - start) / h)
      .filter((t) => t > slack && t < 1 - slack)
      .sort((s, t) => s - t);
  }

  /** The points of an element up to the share `until`, as shares of it, with weights that sum to `until`. */
  shares(element: number, until = 1): [number, number][] {
    const order = this.gauss.points.length;
    const edges = [
      0,
      ...(this.count > order ? this.cuts(element).filter((t) => t < until) : []),
      until,
    ];
    return range(0, this.count).map((q) => {
      const panel = Math.min(Math.floor(q / order), edges.length - 2);
      const width = edges[panel + 1] - edges[panel];
      return [
        edges[panel] + width * this.gauss.points[q % order],
        q < order * (edges.length - 1) ? width * this.gauss.weights[q % order] : 0,
      ];
    });
  }

  /** For each point of an element, the weights of all its points in the integral up to there. */
  partialWeights(element: number): number[][] {
    const [{ points, weights }, shares] = [this.gauss, this.shares(element)];
    const order = points.length;
    const covered = (q: number, p: number): number =>
      points.reduce(
        (sum, t, k) => sum + points[q] * weights[k] * cardinalPolynomial(points, p, points[q] * t),
        0,
      ) / weights[p];
    return shares.map((_, q) =>
      shares.map(
        ([, w], p) =>
          w *
          (Math.floor(p / order) === Math.floor(q / order)
            ? covered(q % order, p % order)
            : Number(p < q)),
      ),
    );
  }

  /** The mean of g over an element. */
  mean(g: (x: number) => number, element: number): number {
    return this.shares(element).reduce((sum, [t, w]) => sum + w * g((element + t) * this.h), 0);
  }

  /** The largest error of those means, over the size of g, on some elements, as a finer rule sees it. */
  errorOn(g: (x: number) => number): number {
    const [finer, random] = [
      new AxisRule(this.h * this.elements, this.elements, this.jumps, referenceOrder),
      createRandom(1, 'quadrature'),
    ];
    const some =
      this.elements <= maxChecked
        ? range(0, this.elements)
        : range(0, sampledElements).map(() => random.integer(this.elements));
    const pairs = some.map((element) => [
      this.mean(g, element),
      finer.mean(g, element),
      finer.mean((x) => Math.abs(g(x)), element),
    ]);
    return (
      Math.max(...pairs.map(([coarse, fine]) => Math.abs(coarse - fine))) /
      (Math.max(...pairs.map(([, , size]) => size)) || 1)
    );
  }
}

import type { RealArray } from '@ranktrain/core';

/** The most points kept. More would cost time, and hardly change a classifier or a plot. */
const mostPoints = 512;

/** Every so many of a stream of points, evenly spaced, however long it grows. */
export class PointSample {
  /** The points that it stands for. */
  count = 0;
  private stride = 1;
  private kept: Float64Array[] = [];
  private readonly dimension: number;

  constructor(dimension: number) {
    this.dimension = dimension;
  }

  /** Takes point p of some that are packed row by row. */
  add(points: Float64Array, p = 0): void {
    const { dimension: d } = this;
    if (this.count++ % this.stride > 0) return;
    this.kept.push(points.slice(p * d, (p + 1) * d));
    if (this.kept.length <= mostPoints) return;
    this.kept = this.kept.filter((_, i) => i % 2 === 0);
    this.stride *= 2;
  }

  /** A row for each point kept. */
  get points(): RealArray {
    const { kept, dimension: d } = this;
    const data = new Float64Array(kept.length * d);
    kept.forEach((point, p) => data.set(point, p * d));
    return { shape: [kept.length, d], data };
  }
}

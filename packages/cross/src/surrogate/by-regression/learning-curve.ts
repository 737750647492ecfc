/** The least and greatest power of the runs by which a forecast lets the error fall. */
const leastRate = 1;
const mostRate = 20;

/** A bound exceeds its error by about this factor. */
const boundMargin = 1.3;

/** The error of a fit against the runs that it was given. */
export class LearningCurve {
  private readonly points: { runs: number; error: number }[] = [];

  add(runs: number, error: number): void {
    this.points.push({ runs, error });
  }

  /** The power of the runs by which the error has fallen, while they grew by `factor`. */
  rateOver(factor: number): number {
    const now = this.points.at(-1);
    const then = now && this.points.findLast(({ runs }) => factor * runs <= now.runs);
    return then ? Math.log(then.error / now.error) / Math.log(now.runs / then.runs) : Infinity;
  }

  /** The factor by which the runs must grow to take `error` to `target`, at the present rate. */
  growthFor(error: number, target: number): number {
    const rate = Math.max(leastRate, Math.min(mostRate, this.rateOver(4)));
    return ((boundMargin * error) / target) ** (1 / rate);
  }
}

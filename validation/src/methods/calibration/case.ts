import type { WrittenStudy } from '@ranktrain/study';

export interface Reference {
  readonly logEvidence?: number;
  /** The mean and the standard deviation of each input. */
  readonly posterior: Record<string, readonly number[]>;
}

/** A calibration, with its posterior from an independent computation. */
export interface Case {
  readonly name: string;
  readonly source: string;
  readonly study: WrittenStudy;
  readonly reference: () => Reference;
}

/** The posterior of a density by the midpoint rule, on a box that holds all its mass. */
export function byQuadrature(
  box: Record<string, readonly [number, number]>,
  cells: number,
  logDensity: (x: number[]) => number,
): Reference {
  const ends = Object.values(box);
  const widths = ends.map(([low, high]) => (high - low) / cells);
  const pointAt = (p: number): number[] =>
    ends.map(([low], k) => low + widths[k] * (0.5 + (Math.floor(p / cells ** k) % cells)));
  const logs = new Float64Array(cells ** ends.length).map((_, p) => logDensity(pointAt(p)));
  const peak = logs.reduce((a, b) => Math.max(a, b));
  const [firsts, seconds] = [ends.map(() => 0), ends.map(() => 0)];
  let mass = 0;
  logs.forEach((log, p) => {
    const w = Math.exp(log - peak);
    mass += w;
    pointAt(p).forEach((x, k) => {
      firsts[k] += w * x;
      seconds[k] += w * x * x;
    });
  });
  const moments = ends.map((_, k) => [
    firsts[k] / mass,
    Math.sqrt(seconds[k] / mass - (firsts[k] / mass) ** 2),
  ]);
  return {
    logEvidence: widths.reduce((sum, width) => sum + Math.log(width), peak + Math.log(mass)),
    posterior: Object.fromEntries(Object.keys(box).map((name, k) => [name, moments[k]])),
  };
}
